import { choicesOf, type JsonSchema, mapValues } from "../open_api/json_schema.ts";

const BY_FORMAT = new Map([
  ["date-time", "2030-01-31T12:00:00Z"],
  ["date", "2030-01-31"],
  ["time", "12:00:00"],
  ["email", "name@example.com"],
  ["uri", "https://example.com/"],
  ["uuid", "00000000-0000-4000-8000-000000000000"],
]);

/** A value to start from when one tries a request. `above` has the schemas that it is inside. */
export function exampleOf(
  given: JsonSchema,
  named: Readonly<Record<string, JsonSchema>>,
  above: readonly JsonSchema[] = [],
): unknown {
  const choices = choicesOf(given, named);
  const schema = choices.find((each) => each.type !== "null" && !above.includes(each));
  if (schema === undefined) return choices.some(({ type }) => type === "null") ? null : undefined;
  const stated = [given, schema].flatMap((each) => [each.examples?.[0], each.default, each.const]);
  const known = [...stated, schema.enum?.[0]].find((value) => value !== undefined);
  if (known !== undefined) return known;

  const inner = (part: JsonSchema): unknown => exampleOf(part, named, [...above, schema]);
  if (schema.allOf) return Object.assign({}, ...schema.allOf.map(inner));
  switch ([schema.type].flat()[0]) {
    case "object":
      // Deep down, optional members would only make the example long.
      return mapValues<JsonSchema, unknown>(
        schema.properties ?? {},
        (part, name) =>
          above.length < 2 || schema.required?.includes(name) ? inner(part) : undefined,
      );
    case "array":
      return (schema.prefixItems ?? [schema.items ?? {}]).map(inner)
        .filter((item: unknown) => item !== undefined);
    case "integer":
    case "number":
      return Math.min(
        Math.max(1, schema.minimum ?? 1, (schema.exclusiveMinimum ?? 0) + 1),
        schema.maximum ?? Infinity,
      );
    case "boolean":
      return false;
    case "string":
      return BY_FORMAT.get(schema.format) ??
        "text".padEnd(Math.min(schema.minLength ?? 0, 100), "t").slice(0, schema.maxLength);
    default:
      return null;
  }
}
