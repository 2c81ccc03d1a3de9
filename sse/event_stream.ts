import { checkOptionNames } from "../internal/check_option.ts";
import { toLogger } from "../log/create_logger.ts";
import {
  checkEvent,
  describe,
  encodeEvent,
  HEARTBEAT,
  lastEventIdOf,
  type ServerEvent,
} from "./event.ts";
import { Outlet } from "./outlet.ts";
import { type StreamContext, streamResponse } from "./response.ts";
import { ShutdownWatch } from "./shutdown_watch.ts";
import {
  type EventStreamOptions,
  STREAM_OPTIONS,
  type StreamSettings,
  streamSettings,
} from "./stream_options.ts";

/** Produces the events of one stream: usually an async generator function. */
export type EventStreamSource = (
  client: {
    /** Fires when the stream ends for any reason. Pass it to whatever the source waits for. */
    readonly signal: AbortSignal;
    /** The id of the last event that the client saw, if it is reconnecting. */
    readonly lastEventId: string | undefined;
  },
) => AsyncIterable<ServerEvent> | Iterable<ServerEvent>;

type Events = AsyncIterator<ServerEvent> | Iterator<ServerEvent>;

const shutdown = new ShutdownWatch<Outlet>((outlets) => {
  for (const outlet of outlets) outlet.end("shutdown");
});

/**
 * Answers with a stream of events, taken from `source` only as fast as the client reads them.
 *
 * When the client leaves or shutdown begins, the stream ends, the source's `signal` fires and its
 * `finally` runs. An error in the source is logged and ends the stream cleanly.
 *
 * ```ts
 * import { eventStream } from "@sluice/http/sse";
 *
 * const countdown = (request: Request) =>
 *   eventStream(request, {}, async function* ({ lastEventId }) {
 *     for (let left = Number(lastEventId ?? 4) - 1; left > 0; left--) {
 *       yield { event: "count", id: left, data: { left } };
 *     }
 *   });
 *
 * console.log(await countdown(new Request("http://localhost/")).text());
 * ```
 */
export function eventStream(
  request: Request,
  ctx: StreamContext | undefined,
  source: EventStreamSource,
  options: EventStreamOptions = {},
): Response {
  if (typeof source !== "function") {
    throw new TypeError(
      `eventStream's source is ${
        describe(source)
      }; expected a function, such as async function* () {}`,
    );
  }
  checkOptionNames("eventStream", options, STREAM_OPTIONS);
  return openStream(request, ctx, source, streamSettings("eventStream", options));
}

/** {@link eventStream} with checked settings. `abort` is aborted when the stream ends. */
export function openStream(
  request: Request,
  ctx: StreamContext | undefined,
  source: EventStreamSource,
  { heartbeat, opening }: StreamSettings,
  abort: AbortController = new AbortController(),
): Response {
  if (request.method === "HEAD") return streamResponse(null);

  const { closing, logger } = ctx ?? {};
  const lastEventId = lastEventIdOf(request);
  const { signal } = abort;
  const outlet = new Outlet({ demand, ended }, Infinity);
  let events: Events | undefined;
  let timer: ReturnType<typeof setInterval> | undefined;
  let busy = false;

  // Nothing starts before the first read, so a response that is never sent holds nothing.
  function start(): Events {
    shutdown.add(closing, outlet);
    if (heartbeat) timer = setInterval(() => outlet.idle && outlet.write(HEARTBEAT), heartbeat);
    outlet.write(opening);
    return iterate(source({ signal, lastEventId }));
  }

  async function demand(): Promise<void> {
    if (busy) return;
    if (closing?.aborted) return outlet.end("shutdown");
    busy = true;
    try {
      events ??= start();
      // The source itself may have ended the stream just now, before `ended` could reach it.
      if (signal.aborted) return await release();
      const next = await events.next();
      busy = false;
      if (next.done) outlet.end("disconnected");
      else outlet.write(encodeEvent(checkEvent(next.value)));
    } catch (error) {
      report(error);
      outlet.end("disconnected");
    }
  }

  function ended(): void {
    clearInterval(timer);
    shutdown.delete(closing, outlet);
    abort.abort();
    // Not awaited: a generator that is stuck in an `await` must not hold the stream open.
    release().catch(report);
  }

  async function release(): Promise<void> {
    await events?.return?.();
  }

  function report(error: unknown): void {
    if (isAbortOf(signal, error)) return;
    toLogger(logger).error("the source of an event stream failed", { error });
  }

  return streamResponse(outlet.body);
}

/** Whether `error` is how a wait that was given `signal` ends, which is no failure. */
export function isAbortOf(signal: AbortSignal, error: unknown): boolean {
  return signal.aborted && (error as Error | undefined)?.name === "AbortError";
}

function iterate(events: ReturnType<EventStreamSource>): Events {
  if (typeof events === "object" && events !== null) {
    if (Symbol.asyncIterator in events) return events[Symbol.asyncIterator]();
    if (Symbol.iterator in events) return events[Symbol.iterator]();
  }
  // An async function in place of a generator: its own failure must not end the process.
  Promise.resolve(events).catch(() => {});
  throw new TypeError(
    `eventStream's source returned ${describe(events)}; expected a generator or another iterable`,
  );
}
