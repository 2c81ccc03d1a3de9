import type { LoggerLike } from "../log/logger.ts";

/** What a stream uses of a handler's second argument: a router's `ctx`, or `Deno.serve`'s `info`. */
export interface StreamContext {
  /** Fires when shutdown begins, which ends the stream. */
  readonly closing?: AbortSignal;
  /** Takes the errors of sources and hooks. */
  readonly logger?: LoggerLike;
  /** Not used. TypeScript accepts `info` only if it has some property in common with this type. */
  readonly remoteAddr?: unknown;
}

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
