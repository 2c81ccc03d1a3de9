// Anything can be thrown, so nothing here trusts a value. This file imports no class, which lets
// `ClassifiedError` use all that is built on it without an import cycle.

/** What an error class and its errors both tell. */
export interface Traits {
  readonly classId: number;
  readonly code: string;
  readonly status: number;
  readonly grpcStatus: number;
  readonly retryable: boolean;
}

/** A `ClassifiedError`, as the files that the class is built on know it. */
export interface Classified extends Error, Traits {}

/** Ends a chain that getters make up as it is read. */
const MAX_LINKS = 100_000;

/** The key that is true on every classified error. */
export const CLASSIFIED: symbol = Symbol("classified");

/** A property of any value; undefined where reading it throws. */
export function read(value: unknown, key: PropertyKey): unknown {
  try {
    return (value as Record<PropertyKey, unknown> | undefined)?.[key];
  } catch {
    return undefined;
  }
}

/** A property of any value, if it is a string. */
export function readString(value: unknown, key: PropertyKey): string | undefined {
  const text = read(value, key);
  return typeof text === "string" ? text : undefined;
}

/** The first `limit` items of a property of any value, if it is an array. */
export function readList(value: unknown, key: PropertyKey, limit: number = MAX_LINKS): unknown[] {
  try {
    const list = read(value, key);
    if (!Array.isArray(list)) return [];
    return Array.from({ length: Math.min(list.length, limit) }, (_, index) => read(list, index));
  } catch {
    return [];
  }
}

/** The result of a method of any value; undefined where there is none or it throws. */
export function callMethod(value: unknown, key: string): unknown {
  try {
    const method = read(value, key);
    return typeof method === "function" ? method.call(value) : undefined;
  } catch {
    return undefined;
  }
}

/** Any class, whatever its constructor takes. */
export type AnyClass<T = unknown> = abstract new (...args: never[]) => T;

/** `instanceof`, which throws for a revoked proxy, made total. */
export function isInstance<T>(value: unknown, type: AnyClass<T>): value is T {
  try {
    return value instanceof type;
  } catch {
    return false;
  }
}

/** Whether a value is a `ClassifiedError`. */
export function isClassified(value: unknown): value is Classified {
  return read(value, CLASSIFIED) === true;
}

/** The errors that an `AggregateError` holds, or the two that a failed `using` block threw. */
export function membersOf(link: unknown): unknown[] {
  if (isInstance(link, AggregateError)) return readList(link, "errors");
  if (read(link, "name") !== "SuppressedError") return [];
  return [read(link, "suppressed"), read(link, "error")];
}

/** What lies directly below a link: its cause, then its members. */
export function linksBelow(link: unknown): unknown[] {
  return [read(link, "cause"), ...membersOf(link)].filter((e) => e !== undefined && e !== null);
}

/**
 * A thrown value and all below it, outermost first, depth first, each once. It goes on below a link
 * only if `descend` says so, and does not recurse, so depth is no danger.
 */
export function chainOf(error: unknown, descend?: (link: unknown) => boolean): unknown[] {
  const seen = new Set<unknown>();
  const pending = [error];
  let room = MAX_LINKS - 1;
  while (pending.length > 0) {
    const link = pending.pop();
    if (seen.has(link)) continue;
    seen.add(link);
    if ((descend && !descend(link)) || room === 0) continue;
    const below = linksBelow(link).slice(0, room);
    room -= below.length;
    for (let index = below.length - 1; index >= 0; index--) pending.push(below[index]);
  }
  return [...seen];
}

/** The classified errors that have no classified error above them: several only in an aggregate. */
export function outermostIn(error: unknown): Classified[] {
  return chainOf(error, (link) => !isClassified(link)).filter(isClassified);
}

/**
 * The classified error that speaks for a thrown value. Among members a server fault goes first, so
 * that a client's mistake beside it does not keep it out of the log.
 */
export function leadOf(error: unknown): Classified | undefined {
  if (isClassified(error)) return error;
  const outermost = outermostIn(error);
  return outermost.find((link) => answerStatus(link) >= 500) ?? outermost[0];
}

/** The error's own status, or 500 if someone has set it to nonsense. */
export function ownStatus(error: Classified | undefined): number {
  const status = read(error, "status");
  return isErrorStatus(status) ? status : 500;
}

/** The status that our client gets. Another service's 401 is not our client's 401. */
export function answerStatus(error: Classified | undefined): number {
  return isRemote(error) ? 502 : ownStatus(error);
}

/** Whether an error came from another service's response. */
export function isRemote(error: unknown): boolean {
  return read(error, "remote") === true;
}

/** Whether a value is a whole number from 400 to 599. */
export function isErrorStatus(status: unknown): status is number {
  return Number.isInteger(status) && status as number >= 400 && status as number <= 599;
}

/** A link's `retryAfter`, if it is a usable number of milliseconds. */
export function retryAfterOf(link: unknown): number | undefined {
  const delay = read(link, "retryAfter");
  return typeof delay === "number" && delay >= 0 && delay < Infinity ? delay : undefined;
}
