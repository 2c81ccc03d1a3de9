/** A JSON Schema of draft 2020-12, the dialect of OpenAPI 3.1. */
// deno-lint-ignore no-explicit-any
export type JsonSchema = Record<string, any>;

/** What a reference to a component starts with. */
export const COMPONENTS = "#/components/schemas/";

const HOLDS_SCHEMAS = new Set([
  "items",
  "prefixItems",
  "contains",
  "unevaluatedItems",
  "additionalProperties",
  "unevaluatedProperties",
  "propertyNames",
  "contentSchema",
  "allOf",
  "anyOf",
  "oneOf",
  "not",
  "if",
  "then",
  "else",
]);
const HOLDS_NAMED_SCHEMAS = new Set([
  "properties",
  "patternProperties",
  "dependentSchemas",
  "$defs",
]);

/**
 * A copy of `schema` with `change` applied to the schemas directly inside it. It goes by keyword,
 * because a default or an example is data, even if it has a key such as `$ref` or `id`.
 */
export function mapChildren(
  schema: JsonSchema,
  change: (child: JsonSchema) => JsonSchema,
): JsonSchema {
  const visit = (value: unknown): unknown => {
    if (Array.isArray(value)) return value.map(visit);
    // `true` and `false` are schemas too.
    return typeof value === "object" && value !== null ? change(value) : value;
  };
  return mapValues(schema, (value, keyword) => {
    if (HOLDS_NAMED_SCHEMAS.has(keyword)) return mapValues(value, visit);
    return HOLDS_SCHEMAS.has(keyword) ? visit(value) : value;
  });
}

/** Calls `visit` for every schema inside `schema`, at any depth. It follows no reference. */
export function forEachBelow(schema: JsonSchema, visit: (node: JsonSchema) => void): void {
  mapChildren(schema, (child) => {
    visit(child);
    forEachBelow(child, visit);
    return child;
  });
}

/** The schemas of which a value must match one, with references followed. */
export function choicesOf(
  schema: JsonSchema,
  components: Readonly<Record<string, JsonSchema>>,
  seen: Set<JsonSchema> = new Set(),
): JsonSchema[] {
  if (seen.has(schema)) return [];
  seen.add(schema);
  const target = schema.$ref && components[schema.$ref.slice(COMPONENTS.length)];
  const inner: JsonSchema[] | undefined = target ? [target] : schema.anyOf ?? schema.oneOf;
  return inner?.flatMap((each) => choicesOf(each, components, seen)) ?? [schema];
}

/** Whether a schema names this type, alone or in a list. */
export function hasType(schema: JsonSchema, type: string): boolean {
  return [schema.type].flat().includes(type);
}

/** An object with the same keys, and `change` applied to each value. */
export function mapValues<In, Out>(
  object: Readonly<Record<string, In>>,
  change: (value: In, key: string) => Out,
): Record<string, Out> {
  return Object.fromEntries(
    Object.entries(object).map(([key, value]) => [key, change(value, key)]),
  );
}
