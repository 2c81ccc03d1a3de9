import { jsonSchemaShape } from "./json_schema.ts";
import { lazily, type Node, type Shape } from "./shape.ts";
import { valibotShape } from "./valibot.ts";
import { zodShape } from "./zod.ts";

const shapes = new WeakMap<object, Shape>();

/** What a Standard Schema accepts. Of a library that does not tell, it is `other`. */
export function shapeOf(schema: object): Shape {
  if (!shapes.has(schema)) shapes.set(schema, lazily(() => read(schema)()));
  return shapes.get(schema)!;
}

function read(schema: Node): Shape {
  if ("_zod" in schema) return zodShape(schema);
  return schema["~standard"].vendor === "valibot" ? valibotShape(schema) : jsonSchemaShape(schema);
}
