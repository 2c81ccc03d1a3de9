// An error's `data`: the facts that its class declares for clients, with a schema.
import type { StandardSchemaV1 } from "@standard-schema/spec";
import type { Schema } from "../internal/schema_types.ts";
import { callMethod, read } from "./links.ts";

/**
 * The key of the schema on the prototype of a class that has `data`. It is `true` on an error that
 * was deserialised with data. A `data` field without this key is the user's own, and is never sent.
 */
export const DATA: unique symbol = Symbol("data");

type Parent = new (message?: string, options?: object) => { readonly code: string };

/**
 * A class below `parent` whose errors have data. Filtered at once, the data is the same here, in a
 * queue and in a client, and has one type.
 */
export function withData<Class extends Parent>(parent: Class, schema: Schema): Class {
  checkSchema("define's data", schema);
  const type = class extends (parent as Parent) {
    declare data: unknown;
    declare [DATA]: Schema;
    constructor(message?: string, options?: { data?: unknown }) {
      super(message, options);
      this.data = throughSchema(this[DATA], options?.data, `the data of ${this.code}`);
    }
  };
  type.prototype[DATA] = schema;
  return type as Parent as Class;
}

/** The data of an error whose class declares some. */
export function dataOf(error: unknown): unknown {
  return read(error, DATA) ? read(error, "data") : undefined;
}

/** The schema of the data of a class, if it declares some. */
export function dataSchemaOf(type: unknown): Schema | undefined {
  return read(read(type, "prototype"), DATA) as Schema | undefined;
}

/** Throws unless an option is a Standard Schema. */
export function checkSchema(name: string, value: unknown): void {
  if (typeof read(read(value, "~standard"), "validate") === "function") return;
  throw new TypeError(`${name} is not a Standard Schema, such as z.object({ … }) of Zod`);
}

/** A value as a client gets it: what its schema gives, as JSON data. It throws for a wrong one. */
export function throughSchema(
  schema: Schema & { onDeepUndeclaredKey?(rule: "delete"): Schema },
  value: unknown,
  subject: string,
): unknown {
  // ArkType keeps undeclared keys unless it is asked, and keeps a `toJSON` that could add more.
  const strict = schema.onDeepUndeclaredKey?.("delete");
  const result = ((strict ?? schema)["~standard"] as StandardSchemaV1.Props)
    .validate(strict ? withoutToJson(value, new Map()) : value);
  if (result instanceof Promise) {
    result.catch(() => {});
    throw new TypeError(`${subject} needs a schema that is not async`);
  }
  if (result.issues) {
    const [{ path = [], message }] = result.issues;
    const field = Array.from(path, (step) => String(read(step, "key") ?? step)).join(".");
    throw new TypeError(`${subject} does not match its schema: ${field && `${field}: `}${message}`);
  }
  const digits = (_key: string, each: unknown): unknown =>
    typeof each === "bigint" ? `${each}` : each;
  return JSON.parse(JSON.stringify(result.value ?? null, digits));
}

/** A copy in plain objects and arrays. What JSON writes as text, such as a date, stays as it is. */
function withoutToJson(value: unknown, copies: Map<unknown, unknown>): unknown {
  const json = callMethod(value, "toJSON") ?? value;
  if (typeof json !== "object" || json === null) return value;
  if (!copies.has(value)) {
    const copy = (Array.isArray(json) ? [...json] : { ...json }) as Record<string, unknown>;
    copies.set(value, copy);
    for (const key in copy) copy[key] = withoutToJson(copy[key], copies);
  }
  return copies.get(value);
}
