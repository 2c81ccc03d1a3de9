// Zod is read through the structure that it documents for other libraries: zod/mini has no JSON Schema.
import { intersect } from "./intersect.ts";
import {
  ABSENT,
  type Choice,
  container,
  FALLBACK,
  literals,
  named,
  type Node,
  NULL,
  type Shape,
  shapeFrom,
} from "./shape.ts";

/** What a schema of Zod 4 accepts. */
export function zodShape(schema: Node): Shape {
  return shapeFrom(schema, read);
}

function read({ _zod: { def, values } }: Node, shapeOf: (inner: Node) => Shape): readonly Choice[] {
  switch (def.type) {
    case "object": {
      const isStrict = def.catchall?._zod.def.type === "never";
      return [container("object", def.shape, isStrict ? undefined : def.catchall, shapeOf)];
    }
    case "record": {
      // A record whose keys are an enum must have each of them.
      const keys: string[] = def.partial ? [] : [...def.keyType._zod.values ?? []];
      const members = Object.fromEntries(keys.map((key) => [key, def.valueType]));
      return [container("object", members, def.valueType, shapeOf)];
    }
    case "array":
      return [container("array", [], def.element, shapeOf)];
    case "tuple":
      return [container("array", def.items, def.rest, shapeOf)];
    case "union": {
      const all = (def.options as Node[]).flatMap((option) => shapeOf(option)());
      return def.discriminator ? all.map((choice) => ({ ...choice, isTagged: true })) : all;
    }
    case "intersection":
      return intersect(shapeOf(def.left), shapeOf(def.right))();
    case "pipe": {
      const next = shapeOf(def.out);
      return shapeOf(def.in)().map((choice) => ({ ...choice, next }));
    }
    case "lazy":
      return shapeOf(def.getter())();
    case "literal":
    case "enum":
      return literals(values);
    case "nullable":
      return [NULL, ...shapeOf(def.innerType)()];
    case "optional":
    case "default":
    case "prefault":
      return [ABSENT, ...shapeOf(def.innerType)()];
    case "catch":
      return [FALLBACK, ...shapeOf(def.innerType)()];
    case "nonoptional":
      // It undoes `optional`, and leaves a default in force.
      return shapeOf(def.innerType)().filter((choice) =>
        choice !== ABSENT || def.innerType._zod.def.type !== "optional"
      );
    default:
      if (def.innerType) return shapeOf(def.innerType)();
      return [{ ...named(def.type), isLenient: def.coerce }];
  }
}
