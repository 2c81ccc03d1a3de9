// The way in for `api/`, which tells the middleware of `idempotent` endpoints. Users never see it.
import { type Context, type RequestLocal, requestLocal, type Route } from "../router/mod.ts";
import type { EventStreamSource, SentEvent } from "../sse/mod.ts";

/** How an `events` endpoint speaks to its clients. */
export interface StreamFormat {
  /** The last event of a run that has finished. */
  readonly end: SentEvent;
  /** The last event of a run that has failed, in the router's error format. It logs a 5xx. */
  failure(error: unknown, ctx: Context): Promise<SentEvent>;
  /** Answers with these events. `closing` ends the stream early. */
  open(request: Request, ctx: Context, source: EventStreamSource, closing?: AbortSignal): Response;
}

/** The run that a request to an `events` endpoint has claimed. */
export interface ClaimedRun {
  /** Fires when the run is cancelled, reaches a limit or is cut. */
  readonly signal: AbortSignal;
  /** Takes these events apart from any connection, and answers with a stream of them. */
  start(events: AsyncIterable<SentEvent>): Response;
}

/** Every middleware that `idempotency` has made. */
export const idempotencyMiddleware: WeakSet<object> = new WeakSet();

/** The routes of `idempotent` endpoints. Those with `events` have a format. */
export const idempotentRoutes: WeakMap<Route, StreamFormat | undefined> = new WeakMap();

/** The run of the request, for its endpoint to start. */
export const claimedRun: RequestLocal<ClaimedRun> = requestLocal();
