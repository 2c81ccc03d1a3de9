import type { LoggerLike } from "../log/logger.ts";
import { describe, encodeEvent, HEARTBEAT } from "./event.ts";

/** What a stream uses of a handler's second argument: a router's `ctx`, or `Deno.serve`'s `info`. */
export interface StreamContext {
  /** Fires when shutdown begins, which ends the stream. */
  readonly closing?: AbortSignal;
  /** Takes the errors of sources and hooks. */
  readonly logger?: LoggerLike;
  /** Not used. TypeScript accepts `info` only if it has some property in common with this type. */
  readonly remoteAddr?: unknown;
}

/** The settings of any event stream. */
export interface EventStreamOptions {
  /** Milliseconds between heartbeat comments; 0 turns them off. Default: 15,000. */
  heartbeat?: number;
  /** Milliseconds that clients wait before they reconnect. Default: the client's own. */
  retry?: number;
}

/** The longest delay that timers take; a longer one fires at once. */
const LONGEST_DELAY = 2 ** 31 - 1;

const HEADERS = {
  "content-type": "text/event-stream",
  // "no-transform" keeps proxies from compressing, which holds events back.
  "cache-control": "no-cache, no-store, no-transform",
  "x-accel-buffering": "no",
};

/** The response for an event stream. */
export function streamResponse(body: ReadableStream<Uint8Array> | null): Response {
  return new Response(body, { headers: HEADERS });
}

/** Checks the options that all streams have. `opening` is the first thing that each one sends. */
export function streamSettings(
  { heartbeat = 15_000, retry }: EventStreamOptions,
): { heartbeat: number; opening: Uint8Array } {
  checkWhole("heartbeat", heartbeat, 0, LONGEST_DELAY);
  if (retry !== undefined) checkWhole("retry", retry, 0, LONGEST_DELAY);
  // Some servers and proxies hold the headers back until the body has a first byte.
  return { heartbeat, opening: retry === undefined ? HEARTBEAT : encodeEvent({ retry }) };
}

/** Throws unless the option called `name` is a whole number in range. */
export function checkWhole(name: string, value: number, min: number, max: number): void {
  if ((Number.isInteger(value) || value === Infinity) && value >= min && value <= max) return;
  const range = max === Infinity ? `of at least ${min}` : `from ${min} to ${max}`;
  throw new RangeError(`${name} is ${describe(value)}: expected a whole number ${range}`);
}

/** The id of the last event that a returning client saw. */
export function lastEventIdOf(request: Request): string | undefined {
  const header = request.headers.get("last-event-id") || undefined;
  if (header === undefined || !/[\x80-\xff]/.test(header)) return header;
  // Browsers send the id as UTF-8, and `Headers` shows each byte as one character.
  const bytes = Uint8Array.from(header, (character) => character.charCodeAt(0));
  try {
    return new TextDecoder("utf-8", { fatal: true, ignoreBOM: true }).decode(bytes);
  } catch {
    return header;
  }
}
