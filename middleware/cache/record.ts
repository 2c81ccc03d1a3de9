import type { HeaderEdit } from "./header_edits.ts";

/** What decides whether a stored response fits a request. */
export interface CachePolicy {
  /** When the response had age 0, and for how many milliseconds from then it is fresh. */
  readonly bornAt: number;
  readonly lifetime: number;
  /** The request headers that it depends on: lower case, sorted. */
  readonly vary: readonly string[];
  /** The most that a request may carry and still share it. */
  readonly audience: Audience;
  /** For how long after its lifetime it may be used in each case. Older records have neither. */
  readonly whileRevalidating?: number;
  readonly ifError?: number;
  /** For how long after its lifetime it is of any use, revalidation included. */
  readonly keptStale?: number;
}

/** Requests by their credentials: none, a `Cookie`, or an `Authorization`. */
export type Audience = "anonymous" | "cookie" | "authorization";

const RANK: Readonly<Record<Audience, number>> = { anonymous: 0, cookie: 1, authorization: 2 };

/** Whether a request with these credentials may share a response that is for `audience`. */
export function isWithin(credentials: Audience, audience: Audience): boolean {
  return RANK[credentials] <= RANK[audience];
}

/** A response as the layers inside the cache made it. */
export interface Snapshot {
  readonly status: number;
  readonly statusText: string;
  readonly headers: [string, string][];
  /** What those layers did to `ctx.responseHeaders`. */
  readonly edits: readonly HeaderEdit[];
}

/** A stored response. */
export interface Entry extends CachePolicy, Snapshot {
  readonly body: Uint8Array;
  /**
   * The names of the headers and cookies in the last request whose answer the outer layers saw. Only
   * a response that may be revalidated in the background has them, and none of an older release.
   */
  readonly requestNames?: readonly string[];
}

/**
 * Stands under a URL whose responses vary. Their keys hold `generation`, so deleting this one
 * record puts all of them out of reach.
 */
export interface VaryIndex {
  readonly vary: readonly string[];
  readonly generation: string;
  /** When the store forgets it. Older records do not say. */
  readonly expiresAt?: number;
}

const VERSION = 1;
const NEWLINE = 10;

/**
 * The stored form: a line of JSON, then the body. Stores outlive releases, so it has a version.
 *
 * Earlier releases may share the store. They know only `lifetime`, which therefore never includes
 * any stale time. A lifetime of 0 is left out: they take an age below it, as a clock that is behind
 * gives, for fresh, but nothing is below `undefined`.
 */
export function encodeRecord(record: Entry | VaryIndex): Uint8Array {
  const lifetime = ("lifetime" in record && record.lifetime) || undefined;
  const json = JSON.stringify({ v: VERSION, ...record, lifetime, body: undefined });
  const head = new TextEncoder().encode(`${json}\n`);
  const body = "body" in record ? record.body : [];
  const bytes = new Uint8Array(head.length + body.length);
  bytes.set(head);
  bytes.set(body, head.length);
  return bytes;
}

/** A record; or `undefined` for bytes of another version or of someone else, which is a miss. */
export function decodeRecord(bytes: Uint8Array): Entry | VaryIndex | undefined {
  try {
    const end = bytes.indexOf(NEWLINE);
    const record = JSON.parse(new TextDecoder().decode(bytes.subarray(0, Math.max(end, 0))));
    if (record.v !== VERSION || !Array.isArray(record.vary)) return undefined;
    if (typeof record.generation === "string") return record;
    record.lifetime ??= 0;
    record.body = bytes.subarray(end + 1);
    return Array.isArray(record.headers) && Array.isArray(record.edits) ? record : undefined;
  } catch {
    return undefined;
  }
}
