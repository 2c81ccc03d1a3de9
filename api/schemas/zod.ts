import { instancesOf, type Node } from "../../http/shapes/shape.ts";
import type { JsonSchema } from "../open_api/json_schema.ts";
import type { Adapter } from "./adapter.ts";
import { patternFor } from "./pattern.ts";
import { outgoingByCopy } from "./plain.ts";
import { type Medium, standIn } from "./wire.ts";

export const zodAdapter: Adapter = {
  outgoing: outgoingByCopy,
  jsonSchemaOptions,
  advice: 'this Zod schema has no JSON Schema: use "zod" 4, not "zod/mini"',
};

function jsonSchemaOptions(medium: Medium): Node {
  // `meta` and `refine` make a copy of a schema. Zod asks about the copy, and then about its parent.
  const lineOf = (node: Node | undefined): Node[] =>
    node ? [node, ...lineOf(node._zod.parent)] : [];
  const described = new Set<Node>();
  const standInFor = (node: Node): JsonSchema | undefined => {
    const { def, bag } = lineOf(node).at(-1)!._zod;
    return standIn(def.type === "custom" ? instancesOf(bag.Class).kind : def.type, medium);
  };
  return {
    unrepresentable({ zodSchema, path, message }: Node): string {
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
    override({ zodSchema, jsonSchema }: Node): void {
      if (jsonSchema.type === undefined) Object.assign(jsonSchema, standInFor(zodSchema));
      addFlags(zodSchema, jsonSchema);
    },
  };
}

/** Zod writes an expression without its flags. */
function addFlags({ _zod: { def } }: Node, jsonSchema: JsonSchema): void {
  for (const { pattern } of [def, ...(def.checks ?? []).map((check: Node) => check._zod.def)]) {
    if (!(pattern instanceof RegExp)) continue;
    for (const place of [jsonSchema, ...jsonSchema.allOf ?? []]) {
      if (place.pattern === pattern.source) {
        place.pattern = patternFor(place.pattern, pattern.flags);
      }
    }
  }
}
