// Zod and Valibot are read through the structure that they document for other libraries: their JSON
// Schema is missing in zod/mini and in plain Valibot. All others are read through JSON Schema.
import { standardIn } from "../../contract/endpoint.ts";
import type { Schema } from "../../contract/types.ts";
import { type Choice, type Kind, type Reader, type Shape, shapeFrom } from "./shape.ts";

/** A schema of any library. Each reader knows the members that its library's have. */
// deno-lint-ignore no-explicit-any
type Node = Record<string, any>;

const ABSENT = { kind: "absent" } as const;
const NULL = { kind: "null" } as const;

/** The names that the libraries give to types without parts. What takes anything keeps its text. */
const KINDS: Readonly<Record<string, Kind | undefined>> = {
  string: "string",
  template_literal: "string",
  any: "string",
  unknown: "string",
  number: "number",
  integer: "number",
  boolean: "boolean",
  bigint: "bigint",
  date: "date",
  null: "null",
  undefined: "absent",
};

/** What a schema accepts. Of a library that does not tell, it is `other`: nothing is converted. */
export function shapeOf(schema: Schema): Shape {
  if ("_zod" in schema) return shapeFrom<Node>(schema, readZod);
  if (standardIn(schema).vendor === "valibot") return shapeFrom(unwrapped(schema), readValibot);
  const root = jsonSchemaOf(schema);
  return shapeFrom(root, (node) => readJsonSchema(node, root));
}

function readZod({ _zod: { def, values } }: Node): ReturnType<Reader<Node>> {
  switch (def.type) {
    case "object":
      return [object(def.shape, def.catchall)];
    case "record":
      return [object({}, def.valueType)];
    case "array":
      return [array([], def.element)];
    case "tuple":
      return [array(def.items, def.rest)];
    case "union":
      return def.options.map(or);
    case "intersection":
      return [or(def.left), or(def.right)];
    case "pipe":
      return [or(def.in)];
    case "lazy":
      return [or(def.getter())];
    case "literal":
    case "enum":
      return [...values].map(constant);
    case "nullable":
      return [NULL, or(def.innerType)];
    case "optional":
    case "default":
    case "prefault":
    case "catch":
      return [ABSENT, or(def.innerType)];
    default:
      return [def.innerType ? or(def.innerType) : named(def.type)];
  }
}

/**
 * `toStandardJsonSchema` hides the schema that it wraps. Its converter shows each part to a hook,
 * from the inside out, so the last part is the whole schema.
 */
function unwrapped(schema: Node): Node {
  if ("type" in schema) return schema;
  let last = schema;
  schema["~standard"].jsonSchema?.input({
    target: "draft-2020-12",
    libraryOptions: {
      errorMode: "ignore",
      // A global definition would be written as a reference, without the hook.
      definitions: {},
      overrideSchema({ valibotSchema }: Node): void {
        last = valibotSchema;
      },
    },
  });
  return last;
}

function readValibot(node: Node): ReturnType<Reader<Node>> {
  switch (node.type) {
    case "record":
      return [object({}, node.value)];
    case "array":
      return [array([], node.item)];
    case "union":
    case "variant":
    case "intersect":
      return node.options.map(or);
    case "lazy":
      return [or(node.getter(undefined))];
    case "literal":
      return [constant(node.literal)];
    case "picklist":
    case "enum":
      return node.options.map(constant);
    case "nullable":
      return [NULL, or(node.wrapped)];
    case "nullish":
      return [NULL, ABSENT, or(node.wrapped)];
    case "optional":
    case "exact_optional":
      return [ABSENT, or(node.wrapped)];
    default:
      if (node.entries) return [object(node.entries, node.rest)];
      if (node.items) return [array(node.items, node.rest)];
      return [node.wrapped ? or(node.wrapped) : named(node.type)];
  }
}

function jsonSchemaOf(schema: Node): Node {
  // ArkType asks these what to write for all that JSON Schema has no word for.
  const fallback = {
    default: ({ base }: Node): Node => base,
    date: (): Node => ({ type: "date" }),
    domain: ({ domain }: Node): Node => ({ type: domain }),
  };
  const libraryOptions = schema["~standard"].vendor === "arktype" ? { fallback } : undefined;
  return schema["~standard"].jsonSchema?.input({ target: "draft-2020-12", libraryOptions }) ?? {};
}

function readJsonSchema(node: Node, root: Node): ReturnType<Reader<Node>> {
  if (node.$ref) {
    const steps: string[] = node.$ref.split("/").slice(1);
    return [or(steps.reduce((at, step) => at?.[decodeURIComponent(step)], root) ?? {})];
  }
  const options = node.anyOf ?? node.oneOf ?? node.allOf;
  if (options) return [...options.map(or), ...node.optional ? [ABSENT] : []];
  if (node.enum || "const" in node) return (node.enum ?? [node.const]).map(constant);
  return [node.type].flat().map((type) => {
    if (type === "array") return array(node.prefixItems ?? [], node.items);
    if (type !== "object") return named(type);
    const members = Object.entries(node.properties ?? {}).map(([name, member]) => [
      name,
      { anyOf: [member], optional: !node.required?.includes(name) },
    ]);
    return object(Object.fromEntries(members), node.additionalProperties);
  });
}

function object(members: Record<string, Node>, rest: unknown): Choice<Node> {
  return { kind: "object", members: new Map(Object.entries(members)), rest: nodeIn(rest) };
}

function array(items: Node[], rest: unknown): Choice<Node> {
  return { kind: "array", members: new Map(Object.entries(items)), rest: nodeIn(rest) };
}

function or(node: Node): { or: Node } {
  return { or: nodeIn(node) ?? {} };
}

/** JSON Schema has `true` and `false` in the place of schemas, and Zod has `null`. */
function nodeIn(value: unknown): Node | undefined {
  return typeof value === "object" && value !== null ? value : undefined;
}

function constant(value: unknown): Choice<Node> {
  return named(value === null ? "null" : typeof value);
}

function named(type: string): Choice<Node> {
  return { kind: KINDS[type] ?? "other" };
}
