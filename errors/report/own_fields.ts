import { REDACTED } from "../../internal/redact.ts";
import { isClassified, isInstance, read, readString } from "../links.ts";
import { plainContext } from "./plain_value.ts";

const MAX_VALUES = 64;
const MAX_DEPTH = 3;

/** What the safe form shows in other places, for any error and for a classified one. */
const SHOWN = /^(?:name|message|stack|cause)$/;
const SHOWN_IF_CLASSIFIED =
  /^(?:status|grpcStatus|retryable|retryAfter|remote|id|time|operation|details|issues|context)$/;

/** Where libraries keep what was sent or parsed. It has no names by which to find its secrets. */
const PAYLOAD =
  /^(?:(?:spawn)?args|param(?:eter)?s|bindings|values|sql|cmd|(?:raw|request)?body|data|buffer|snippet)$/i;

/**
 * The fields that a library or a subclass put on an error, such as a driver's `table`, redacted.
 * Those that the link `above` took over unchanged are left out.
 */
export function ownFields(link: unknown, above: unknown): Record<string, unknown> | undefined {
  let room = MAX_VALUES;

  function prune(value: unknown, depth: number): unknown {
    room--;
    if (typeof value !== "object" || value === null) return value;
    if (value instanceof Error || value instanceof Date || value instanceof URL) return value;
    const prototype = Object.getPrototypeOf(value);
    // A socket or a response would fill the line, and holds the raw headers.
    if (!Array.isArray(value) && prototype !== null && prototype !== Object.prototype) {
      return `[${readString(prototype.constructor, "name") || "object"}]`;
    }
    if (depth === MAX_DEPTH) return "[too deep]";
    const pruned = pruneAll(value, Object.keys(value), depth + 1);
    return Array.isArray(value) ? Object.values(pruned) : pruned;
  }

  function pruneAll(holder: unknown, keys: string[], depth: number): Record<string, unknown> {
    const entries: [string, unknown][] = [];
    for (const key of keys) {
      const value = read(holder, key);
      if (value === undefined || typeof value === "function") continue;
      const isFull = room <= 0;
      entries.push([
        key,
        isFull ? "[truncated]" : PAYLOAD.test(key) ? REDACTED : prune(value, depth),
      ]);
      if (isFull) break;
    }
    return Object.fromEntries(entries);
  }

  function isOwn(key: string): boolean {
    const value = read(link, key);
    if (SHOWN.test(key) || (key === "code" && typeof value === "string")) return false;
    if (key === "errors" && isInstance(link, AggregateError)) return false;
    return !isClassified(link) || !(SHOWN_IF_CLASSIFIED.test(key) || value === read(above, key));
  }

  try {
    // Anything without a message is shown whole, in place of one.
    if (readString(link, "message") === undefined) return undefined;
    // Simple values first, so that one large object cannot crowd them out.
    const isObject = (key: string): number => Number(typeof read(link, key) === "object");
    const keys = Object.keys(link as object).filter(isOwn).sort((a, b) =>
      isObject(a) - isObject(b)
    );
    return plainContext(pruneAll(link, keys, 0), "log");
  } catch {
    return undefined;
  }
}
