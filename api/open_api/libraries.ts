// Each schema library has its own way to ask what to write where JSON Schema has no word.
import type { Schema } from "../../contract/types.ts";
import { type JsonSchema, mapChildren } from "./json_schema.ts";

/** How a value travels: in a response, in a JSON body, as named text, or in a form. */
export type Medium = "response" | "body" | "text" | "form";

/** What a library passes to its hooks. Each function below knows the members that it gets. */
// deno-lint-ignore no-explicit-any
type Hook = Record<string, any>;

/** Valibot's transformations that leave a value's type as it is. */
const KEEPS_TYPE =
  /^(?:trim|normalize|brand|flavor|readonly|(?:sort|filter)_items|to_\w+_(?:case|value))/;

/** The JSON Schema of what travels, as JSON text. It throws an error that says what to change. */
export function toJsonText(schema: Schema, medium: Medium): string {
  const { vendor, jsonSchema } = schema["~standard"] as Hook;
  if (jsonSchema === undefined) throw new TypeError(adviceFor(vendor));
  const libraryOptions = OPTIONS.get(vendor)?.(medium);
  const side = medium === "response" ? "output" : "input";
  const { $schema: _, ...converted } = jsonSchema[side]({
    target: "draft-2020-12",
    libraryOptions,
  });
  return JSON.stringify(
    medium === "response" ? opened(converted) : converted,
    (_key, value) => typeof value === "bigint" ? String(value) : value,
  );
}

function adviceFor(vendor: string): string {
  if (vendor === "valibot") {
    return "a Valibot schema must be wrapped in toStandardJsonSchema() of @valibot/to-json-schema";
  }
  if (vendor === "zod") return 'this Zod schema has no JSON Schema: use "zod" 4, not "zod/mini"';
  return `${vendor} gives no JSON Schema: expected a library that follows Standard JSON Schema`;
}

/** A client that refused unknown fields would break when the service adds one to a response. */
function opened(schema: JsonSchema): JsonSchema {
  const copy = mapChildren(schema, opened);
  if (copy.additionalProperties === false) delete copy.additionalProperties;
  return copy;
}

/** What stands on the wire for a type that JSON lacks, if it can travel in this medium. */
function standIn(type: string, medium: Medium): JsonSchema | undefined {
  if (type === "date") return { type: "string", format: "date-time" };
  if (type === "undefined" || type === "void") return { not: {} };
  if (type === "bigint" && (medium === "text" || medium === "form")) {
    return { type: "string", pattern: "^-?\\d+$" };
  }
  const isFile = type === "file" || type === "blob";
  return isFile && medium === "form" ? { type: "string", format: "binary" } : undefined;
}

function typeOfClass(type: unknown): string {
  return type === File || type === Blob ? "file" : type === Date ? "date" : "class";
}

function zodOptions(medium: Medium): object {
  // `meta` and `refine` make a copy of a schema. Zod asks about the copy, and then about its parent.
  const lineOf = (node: Hook | undefined): Hook[] =>
    node ? [node, ...lineOf(node._zod.parent)] : [];
  const described = new Set<Hook>();
  const standInFor = (node: Hook): JsonSchema | undefined => {
    const { def, bag } = lineOf(node).at(-1)!._zod;
    return standIn(def.type === "custom" ? typeOfClass(bag.Class) : def.type, medium);
  };
  return {
    unrepresentable({ zodSchema, path, message }: Hook): string {
      if (zodSchema.meta?.()?.type) lineOf(zodSchema).forEach((each) => described.add(each));
      // A wrapper such as `default` or `catch` only adds to the schema inside it.
      const isKnown = described.has(zodSchema) || standInFor(zodSchema) ||
        zodSchema._zod.def.innerType;
      if (isKnown) return "any";
      const field = path.filter((_: unknown, at: number) => path[at - 1] === "properties").join(
        ".",
      );
      throw new TypeError(
        `${message}${field && ` (at ${field})`}; pipe it into a schema that can be, ` +
          "or describe it with meta({ type })",
      );
    },
    override({ zodSchema, jsonSchema }: Hook): void {
      if (jsonSchema.type === undefined) Object.assign(jsonSchema, standInFor(zodSchema));
    },
  };
}

function valibotOptions(medium: Medium): object {
  return {
    overrideSchema: ({ valibotSchema: node, errors }: Hook): JsonSchema | undefined =>
      errors && standIn(node.type === "instance" ? typeOfClass(node.class) : node.type, medium),
    overrideAction(
      { valibotAction: { kind, type }, jsonSchema, errors }: Hook,
    ): object | undefined {
      if (errors === undefined) return undefined;
      // Without its flags, an expression would refuse text that is valid.
      if (type === "regex") return { ...jsonSchema, pattern: undefined };
      // A check that cannot be written down still runs. The document just allows more.
      if (kind !== "transformation" || medium !== "response" || KEEPS_TYPE.test(type)) {
        return jsonSchema;
      }
      const made = /^to_(string|number|boolean|date)$/.exec(type)?.[1];
      return made === undefined ? undefined : standIn(made, medium) ?? { type: made };
    },
  };
}

function arkTypeOptions(medium: Medium): object {
  const demand = (type: string, shown: string): JsonSchema => {
    const schema = standIn(type, medium);
    if (schema !== undefined) return schema;
    throw new TypeError(`${shown} cannot be represented in JSON Schema`);
  };
  return {
    fallback: {
      default: ({ base }: Hook): JsonSchema => base,
      defaultValue: (): undefined => undefined,
      date: ({ base }: Hook): JsonSchema => ({ ...base, ...demand("date", "Date") }),
      domain: ({ base, domain }: Hook): JsonSchema => ({ ...base, ...demand(domain, domain) }),
      unit: ({ unit }: Hook): JsonSchema => demand(typeof unit, String(unit)),
      proto: ({ base, proto }: Hook): JsonSchema => (
        { ...base, ...demand(typeOfClass(proto), proto.name) }
      ),
    },
  };
}

const OPTIONS = new Map([
  ["zod", zodOptions],
  ["valibot", valibotOptions],
  ["arktype", arkTypeOptions],
]);
