// How the types that JSON lacks travel, whichever library describes them.
import type { JsonSchema } from "../open_api/json_schema.ts";

/** How a value travels: in a response, in a JSON body, as named text, or in a form. */
export type Medium = "response" | "body" | "text" | "form";

/** Far more than a result has, and far less than overflows the stack. */
const MAX_DEPTH = 1000;

/** What stands on the wire for a type that JSON lacks, if it can travel in this medium. */
export function standIn(type: string, medium: Medium): JsonSchema | undefined {
  if (type === "date") return { type: "string", format: "date-time" };
  if (type === "undefined" || type === "void") return { not: {} };
  if (type === "bigint") return { type: "string", pattern: "^-?\\d+$" };
  const isFile = type === "file" || type === "blob";
  return isFile && medium === "form" ? { type: "string", format: "binary" } : undefined;
}

/** `value` with a string of digits for each bigint. What holds none is not copied. */
export function withoutBigInts(value: unknown, depth: number = 0): unknown {
  if (typeof value !== "bigint" && (typeof value !== "object" || value === null)) return value;
  // Some programs give `BigInt.prototype` a `toJSON`.
  if (typeof (value as { toJSON?: unknown }).toJSON === "function") return value;
  if (typeof value === "bigint") return String(value);
  if (depth > MAX_DEPTH) {
    throw new TypeError(`the value is circular, or nested more than ${MAX_DEPTH} levels deep`);
  }
  let copy: object | undefined;
  for (const name of Array.isArray(value) ? value.keys() : Object.keys(value)) {
    const member = value[name as keyof object];
    const written = withoutBigInts(member, depth + 1);
    if (Object.is(written, member)) continue;
    copy ??= Array.isArray(value) ? [...value] : { ...value };
    Reflect.set(copy, name, written);
  }
  return copy ?? value;
}
