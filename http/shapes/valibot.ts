// Valibot is read through its documented structure: without a wrapper it has no JSON Schema.
import { intersect } from "./intersect.ts";
import {
  ABSENT,
  type Choice,
  container,
  FALLBACK,
  instancesOf,
  literals,
  named,
  type Node,
  NULL,
  OTHER,
  type Shape,
  shapeFrom,
} from "./shape.ts";

/** Valibot's transformations that leave a value's type as it is. */
export const KEEPS_TYPE =
  /^(?:trim|normalize|brand|flavor|readonly|(?:sort|filter)_items|to_\w+_(?:case|value))/;

/** What a schema of Valibot accepts. */
export function valibotShape(schema: Node): Shape {
  return shapeFrom(unwrapped(schema), read);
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

function read(node: Node, shapeOf: (inner: Node) => Shape): readonly Choice[] {
  const choices = [..."fallback" in node ? [FALLBACK] : [], ...readType(node, shapeOf)];
  const later = stepsOf(node).slice(1).findLast(({ kind, type }) =>
    kind === "schema" || (kind === "transformation" && !KEEPS_TYPE.test(type))
  );
  if (later === undefined) return choices;
  const next = later.kind === "schema" ? shapeOf(later) : (): Choice[] => [OTHER];
  return choices.map((choice) => ({ ...choice, next }));
}

/** A pipe may start with another pipe. */
function stepsOf(node: Node): Node[] {
  return node.pipe ? [...stepsOf(node.pipe[0]), ...node.pipe.slice(1)] : [node];
}

function readType(node: Node, shapeOf: (inner: Node) => Shape): readonly Choice[] {
  const options = (): Shape[] => (node.options as Node[]).map((option) => shapeOf(option));
  switch (node.type) {
    case "record":
      return [container("object", {}, node.value, shapeOf)];
    case "loose_object":
      return [container("object", node.entries, { type: "unknown" }, shapeOf)];
    case "array":
      return [container("array", [], node.item, shapeOf)];
    case "union":
      return options().flatMap((option) => option());
    case "variant":
      return options().flatMap((option) => option()).map((each) => ({ ...each, isTagged: true }));
    case "intersect":
      return options().reduce(intersect)();
    case "lazy": {
      const inner = node.getter(undefined);
      if (inner instanceof Promise) inner.catch(() => {});
      // A getter that looks at the value may give another schema for it.
      return [...shapeOf(inner)(), ...node.getter.length > 0 ? [OTHER] : []];
    }
    case "literal":
      return literals([node.literal]);
    case "picklist":
    case "enum":
      return literals(node.options);
    case "instance":
      return [instancesOf(node.class)];
    case "nullable":
      return [NULL, ...shapeOf(node.wrapped)()];
    case "nullish":
      return [NULL, ABSENT, ...shapeOf(node.wrapped)()];
    case "optional":
    case "exact_optional":
      return [ABSENT, ...shapeOf(node.wrapped)()];
    case "non_optional":
      return shapeOf(node.wrapped)().filter((choice) => choice !== ABSENT);
    default:
      if (node.entries) return [container("object", node.entries, node.rest, shapeOf)];
      if (node.items) return [container("array", node.items, node.rest, shapeOf)];
      return node.wrapped ? shapeOf(node.wrapped)() : [named(node.type)];
  }
}
