import { UnavailableError } from "../errors/built_in.ts";
import { formatOf, renderRefusal } from "../errors/transport/refusal.ts";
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

const RETRY_AFTER_SECONDS = 5;

/** The message of each response that {@link refusal} has made. */
const refusals = new WeakMap<Response, string>();

/** The response for an event stream. */
export function streamResponse(body: ReadableStream<Uint8Array> | null): Response {
  return new Response(body, { headers: HEADERS });
}

/** A hub's 503. It is returned, since a bare `Deno.serve` would turn a thrown error into a 500. */
export function refusal(errors: string, ctx: StreamContext | undefined): Response {
  const headers = { "retry-after": String(RETRY_AFTER_SECONDS) };
  const response = renderRefusal(503, errors, formatOf(ctx), headers);
  refusals.set(response, errors);
  return response;
}

/** The error that a response stands for, if it is a hub's 503. */
export function refusalOf(response: Response): UnavailableError | undefined {
  const message = refusals.get(response);
  if (message === undefined) return undefined;
  return new UnavailableError(message, { retryAfter: RETRY_AFTER_SECONDS * 1000 });
}
