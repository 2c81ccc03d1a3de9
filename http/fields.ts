import type { StandardSchemaV1 } from "@standard-schema/spec";
import { outputOf, pathOf } from "./validate.ts";

/** Named values as an object, in which a repeated name has a list. `__proto__` is dropped. */
export function groupFields<Value extends string | File>(
  entries: Iterable<readonly [string, Value]>,
): Record<string, Value | Value[]> {
  const fields: Record<string, Value | Value[]> = {};
  for (const [name, value] of entries) {
    if (name === "__proto__") continue;
    const earlier = Object.hasOwn(fields, name) ? fields[name] : undefined;
    if (Array.isArray(earlier)) earlier.push(value);
    else fields[name] = earlier === undefined ? value : [earlier, value];
  }
  return fields;
}

/**
 * Validates the fields of a form or a query. These cannot tell a list of one from a single value,
 * and a Standard Schema cannot be asked which it wants. So where its answer is that it expected an
 * array, it is asked again with one.
 */
export async function validateFields<Output>(
  fields: Record<string, unknown>,
  standard: StandardSchemaV1.Props<unknown, Output>,
): Promise<Output> {
  const result = await standard.validate(fields);
  const lists = Array.from(result.issues ?? []).flatMap((issue) => {
    const [name, ...deeper] = pathOf(issue);
    const isSingle = Object.hasOwn(fields, name) && !Array.isArray(fields[name]);
    return isSingle && deeper.length === 0 && expectsArray(issue) ? [[name, [fields[name]]]] : [];
  });
  if (lists.length === 0) return outputOf(result);
  return outputOf(await standard.validate({ ...fields, ...Object.fromEntries(lists) }));
}

/** Zod, Valibot and ArkType all have `expected`, which no custom message or language changes. */
function expectsArray(issue: StandardSchemaV1.Issue & { expected?: unknown }): boolean {
  return typeof issue.expected === "string" && /^(?:an )?array$/i.test(issue.expected);
}
