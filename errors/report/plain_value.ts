import { isInstance, read, readList, readString } from "../links.ts";
import { isSecret, isSecretKey, REDACTED, safeText } from "../../internal/redact.ts";

/** Who will read a value: a log, a client, or another part of the same service. */
export type Audience = "log" | "client" | "peer";

const SHOWN = { depth: 6, values: 256 };
const CARRIED = { depth: 32, values: 100_000 };
const MAX_STRING = 1024;
const MAX_KEY = 128;

interface Walk {
  readonly audience: Audience;
  readonly ancestors: object[];
  readonly depth: number;
  readonly expand?: (error: Error) => unknown;
  values: number;
}

/**
 * A bounded copy of any value as JSON data, redacted for all but a peer. It never throws. An error
 * inside it becomes one line of text, or whatever `expand` makes of it.
 */
export function plainValue(value: unknown, audience: Audience, expand?: Walk["expand"]): unknown {
  const limits = audience === "peer" ? CARRIED : SHOWN;
  return copy(value, { audience, expand, ancestors: [], ...limits });
}

/** An error's context as JSON data, or undefined if it has none. */
export function plainContext(
  context: unknown,
  audience: Audience,
): Record<string, unknown> | undefined {
  const plain = plainValue(context, audience);
  return isRecord(plain) && Object.keys(plain).length > 0 ? plain : undefined;
}

/** Whether JSON data is an object. */
export function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

/** The strings in a list property, such as `details`. */
export function stringsIn(value: unknown, key: string, limit?: number): string[] {
  return readList(value, key, limit).filter((item) => typeof item === "string");
}

/** The well-formed validation issues in a list property, without any other keys they have. */
export function issuesIn(
  value: unknown,
  key: string,
  limit?: number,
): { field: string; message: string }[] {
  return readList(value, key, limit).flatMap((issue) => {
    const message = readString(issue, "message");
    return message === undefined ? [] : { field: readString(issue, "field") ?? "", message };
  });
}

/** Drops the entries that say nothing: undefined, and empty lists. */
export function compact<T extends object>(object: T): T {
  const said = Object.entries(object).filter(([, value]) =>
    value !== undefined && !(Array.isArray(value) && value.length === 0)
  );
  return Object.fromEntries(said) as T;
}

function copy(value: unknown, walk: Walk): unknown {
  walk.values--;
  if (typeof value === "string") {
    return walk.audience === "peer" ? value : safeText(value, MAX_STRING);
  }
  if (typeof value === "bigint" || typeof value === "symbol") return copy(String(value), walk);
  if (typeof value === "number") return Number.isFinite(value) ? value : String(value);
  if (typeof value === "function") return "[function]";
  if (typeof value !== "object" || value === null) return value;
  if (walk.ancestors.includes(value)) return "[circular]";
  if (walk.ancestors.length >= walk.depth) return "[too deep]";

  walk.ancestors.push(value);
  try {
    return copyObject(value, walk);
  } catch {
    return "[unreadable]";
  } finally {
    walk.ancestors.pop();
  }
}

function copyObject(value: object, walk: Walk): unknown {
  if (isInstance(value, Error)) {
    if (walk.expand) return walk.expand(value);
    // An error's text is no more public for having been put into a context.
    return walk.audience === "client" ? "[error]" : copy(`${value.name}: ${value.message}`, walk);
  }
  if (ArrayBuffer.isView(value)) return `[${value.byteLength} bytes]`;
  if ("toJSON" in value && typeof value.toJSON === "function") return copy(value.toJSON(), walk);
  if (Array.isArray(value) || value instanceof Set) return copyList(value, walk);
  if (value instanceof Map || value instanceof Headers || value instanceof URLSearchParams) {
    return copyEntries(value as Iterable<[unknown, unknown]>, undefined, walk);
  }
  return copyEntries(entriesOf(value), readString(value, "field"), walk);
}

function* entriesOf(object: object): Iterable<[string, unknown]> {
  for (const key of Object.keys(object)) {
    let value: unknown = "[unreadable]";
    try {
      value = Reflect.get(object, key);
    } catch {
      // One broken getter should not cost the other facts.
    }
    yield [key, value];
  }
}

function copyList(list: Iterable<unknown>, walk: Walk): unknown[] {
  // A header as `fetch` takes it: ["authorization", "…"].
  const name = read(list, "length") === 2 ? readString(list, 0) : undefined;
  if (name !== undefined && walk.audience !== "peer" && isSecretKey(name)) {
    return [copy(name, walk), REDACTED];
  }
  const items: unknown[] = [];
  for (const item of list) {
    if (walk.values <= 0) return [...items, "[truncated]"];
    items.push(copy(item, walk) ?? null);
  }
  return items;
}

function copyEntries(
  entries: Iterable<[unknown, unknown]>,
  field: string | undefined,
  walk: Walk,
): Record<string, unknown> {
  const redacts = walk.audience !== "peer";
  const copied: [string, unknown][] = [];
  for (const [rawKey, value] of entries) {
    const key = redacts ? safeText(String(rawKey), MAX_KEY) : String(rawKey);
    if (walk.values <= 0) {
      copied.push([key, "[truncated]"]);
      break;
    }
    // In `{ field: "password", value }` it is the field that names the value.
    const secret = redacts && isSecret(key === "value" ? field ?? key : String(rawKey), value);
    const plain = copy(secret ? REDACTED : value, walk);
    if (plain !== undefined) copied.push([key, plain]);
  }
  // Unlike assignment, this keeps a key named "__proto__" as data.
  return Object.fromEntries(copied);
}
