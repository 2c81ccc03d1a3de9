// ArkType, and any other library that follows Standard JSON Schema, is read through that.
import { intersect } from "./intersect.ts";
import {
  ABSENT,
  type Choice,
  container,
  instancesOf,
  lazily,
  literals,
  named,
  type Node,
  OTHER,
  type Shape,
  shapeFrom,
} from "./shape.ts";

/** ArkType asks these what to write for all that JSON Schema has no word for. */
const ARKTYPE_FALLBACKS = {
  default: ({ base }: Node): Node => base,
  date: (): Node => ({ type: "date" }),
  domain: ({ domain }: Node): Node => ({ type: domain }),
  unit: ({ unit }: Node): Node => ({ choices: () => literals([unit]) }),
  proto: ({ proto }: Node): Node => ({ choices: () => [instancesOf(proto)] }),
};

/** What a schema accepts, or what it gives. Without a JSON Schema, that is `other`. */
export function jsonSchemaShape(schema: Node, side: "input" | "output" = "input"): Shape {
  const { vendor, jsonSchema } = schema["~standard"];
  if (jsonSchema === undefined) return () => [OTHER];
  const libraryOptions = vendor === "arktype" ? { fallback: ARKTYPE_FALLBACKS } : undefined;
  const root = jsonSchema[side]({ target: "draft-2020-12", libraryOptions });
  const shape = shapeFrom(root, (node, shapeOf) => read(node, root, shapeOf));
  // ArkType leaves `undefined` out of a union at the root.
  const isOptional = vendor === "arktype" &&
    [schema.json].flat().some(({ unit }) => unit === "undefined") && schema.allows(undefined);
  return isOptional ? lazily(() => [ABSENT, ...shape()]) : shape;
}

function read(node: Node, root: Node, shapeOf: (inner: Node) => Shape): readonly Choice[] {
  if (typeof node.choices === "function") return node.choices();
  const parts: Shape[] = (node.allOf ?? []).map((part: unknown) => shapeOf(nodeOf(part)));
  if (node.$ref) {
    const steps: string[] = node.$ref.split("/").slice(1);
    parts.push(shapeOf(nodeOf(steps.reduce((at, step) => at?.[decodeURIComponent(step)], root))));
  }
  const options: unknown[] | undefined = node.anyOf ?? node.oneOf;
  if (options) {
    // ArkType finds the literals that tell its branches apart by itself.
    const choices = options.flatMap((option) => shapeOf(nodeOf(option))())
      .map((choice) => choice.kind === "object" ? { ...choice, isTagged: true } : choice);
    parts.push(() => choices);
  }
  const own = readType(node, shapeOf);
  return parts.reduce(intersect, () => own)();
}

function readType(node: Node, shapeOf: (inner: Node) => Shape): Choice[] {
  if (node.enum || "const" in node) return literals(node.enum ?? [node.const]);
  return [node.type ?? "any"].flat().map((type) => {
    if (type === "array") {
      const rest = node.items === false ? undefined : nodeOf(node.items);
      return container("array", (node.prefixItems ?? []).map(nodeOf), rest, shapeOf);
    }
    if (type !== "object") return named(type);
    const members = Object.entries(node.properties ?? {}).map(([name, member]) => [
      name,
      node.required?.includes(name)
        ? nodeOf(member)
        : { choices: () => [ABSENT, ...shapeOf(nodeOf(member))()] },
    ]);
    const others = [node.additionalProperties, ...Object.values(node.patternProperties ?? {})]
      .filter(Boolean);
    const rest = others.length > 0 ? { anyOf: others } : undefined;
    return container("object", Object.fromEntries(members), rest, shapeOf);
  });
}

/** JSON Schema has `true` and `false` in the place of schemas. */
function nodeOf(value: unknown): Node {
  return typeof value === "object" && value !== null ? value : {};
}
