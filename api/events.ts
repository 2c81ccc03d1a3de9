import { ALL_JSON, END, FAILURE } from "../contract/events.ts";
import type { Endpoint, Schema } from "../contract/types.ts";
import { claimedRun, type StreamFormat } from "../idempotency/endpoints.ts";
import { isResponse } from "../internal/responses.ts";
import { whenReady } from "../internal/when_ready.ts";
import { defaultAnswer } from "../router/failure.ts";
import { internalContext } from "../router/internal_context.ts";
import type { Context } from "../router/types.ts";
import { keepHeaders } from "../runtime/connection.ts";
import {
  checkEvent,
  describe,
  encodeComment,
  lastEventIdOf,
  type SentEvent,
  type ServerEvent,
} from "../sse/event.ts";
import { isAbortOf, openStream } from "../sse/event_stream.ts";
import { refusalOf } from "../sse/response.ts";
import { streamSettings } from "../sse/stream_options.ts";
import { failureData } from "./failure_event.ts";
import type { Input } from "./input/input.ts";
import { outputChecker } from "./result.ts";

/** Answers a request whose input has been read. */
export type Responder = (input: Input, ctx: Context) => Response | Promise<Response>;

type Events = AsyncIterable<ServerEvent> | Iterable<ServerEvent>;

const SETTINGS = { ...streamSettings("implement", {}), opening: encodeComment(ALL_JSON) };

/** How `idempotency` ends a run and sends its events, so that they look like any other stream's. */
export const RUN_FORMAT: StreamFormat = {
  end: { event: END, data: "{}" },
  failure: failureEvent,
  open: (request, { logger }, source, closing) =>
    openStream(request, { logger, closing }, source, SETTINGS),
};

/** Makes the responder of an `events` endpoint, whose handler gives a response or the events. */
export function eventResponder(
  { events: schemas, idempotent }: Endpoint,
  name: string,
  handler: (input: object, ctx: Context) => unknown,
): Responder {
  const toWire = eventChecker(schemas!, `the handler ${name}`);

  async function* relay(
    events: Events,
    signal: AbortSignal,
    ctx: Context,
  ): AsyncIterable<ServerEvent> {
    try {
      for await (const event of events) yield await toWire(event);
      // A generator that returns because it was told to has not finished: its client should come back.
      if (!signal.aborted && !internalContext(ctx)?.builtSignal?.aborted) {
        yield { event: END, data: {} };
      }
    } catch (error) {
      if (
        isAbortOf(signal, error) || isAbortOf(internalContext(ctx)?.builtSignal ?? signal, error)
      ) return;
      yield await failureEvent(error, ctx);
    }
  }

  async function* checked(events: Events): AsyncIterable<SentEvent> {
    for await (const event of events) yield await toWire(event);
  }

  return (input, ctx) => {
    const { request } = input;
    // A generator's code runs after the response has begun, when Deno has forgotten the headers.
    keepHeaders(request);
    const abort = new AbortController();
    const run = idempotent ? claimedRun.get(ctx)! : undefined;
    const { signal } = run ?? abort;
    const result = handler({ ...input, signal, lastEventId: lastEventIdOf(request) }, ctx);
    return whenReady(result, (events) => {
      if (isResponse(events)) return unlessRefused(events);
      if (!isIterable(events)) {
        throw new TypeError(
          `the handler ${name} returned ${describe(events)}; expected a generator, or a Response ` +
            "such as that of hub.connect",
        );
      }
      const source = endedBy(signal, events, ctx);
      if (run !== undefined) return run.start(checked(source));
      if (request.method === "HEAD") abort.abort();
      return openStream(request, ctx, () => relay(source, signal, ctx), SETTINGS, abort);
    });
  };
}

/**
 * Makes the function that passes an event through the schema of its name, and gives it with its data
 * as JSON text. It makes a promise only for an async schema. `source` is for error messages.
 */
export function eventChecker(
  schemas: Readonly<Record<string, Schema>>,
  source: string,
): (given: ServerEvent) => SentEvent | Promise<SentEvent> {
  const checkers = new Map(
    Object.entries(schemas).map(([event, schema]) => [
      event,
      outputChecker(schema, `the event ${event} of ${source}`),
    ]),
  );

  return (given) => {
    const check = checkers.get(given?.event ?? "");
    if (check === undefined) {
      throw new TypeError(
        `${source} gave an event named ${describe(given?.event)}; expected ` +
          `{ event, data } with one of ${[...checkers.keys()].join(", ")}`,
      );
    }
    const { event, id, retry } = given;
    return whenReady(
      check(given.data),
      (data) => checkEvent({ ...given, event, id, retry, data: JSON.stringify(data ?? null) }),
    );
  };
}

/**
 * The same events, whose iterator is told to return as soon as `signal` fires. `for await` would tell
 * it only after its next event, which an idle subscription never has.
 */
function endedBy(signal: AbortSignal, events: Events, ctx: Context): AsyncIterable<ServerEvent> {
  const iterator = Symbol.asyncIterator in events
    ? events[Symbol.asyncIterator]()
    : events[Symbol.iterator]();
  let isDone = false;
  async function end(): Promise<IteratorResult<ServerEvent>> {
    try {
      if (!isDone) {
        isDone = true;
        await iterator.return?.();
      }
    } catch (error) {
      if (!isAbortOf(signal, error)) {
        ctx.logger.error("the source of an event stream failed", { error });
      }
    }
    return { done: true, value: undefined };
  }
  async function next(): Promise<IteratorResult<ServerEvent>> {
    const result = await iterator.next();
    if (result.done) isDone = true;
    // As in `for await`, a plain iterable may hold promises.
    return result.done ? result : { value: await result.value };
  }
  if (signal.aborted) end();
  else signal.addEventListener("abort", end);
  return { [Symbol.asyncIterator]: () => ({ next, return: end }) };
}

async function failureEvent(error: unknown, ctx: Context): Promise<SentEvent> {
  return { event: FAILURE, data: await failureData(defaultAnswer(error, internalContext(ctx)!)) };
}

/** Thrown, a hub's 503 gets a code, a log line and `onError`, like an endpoint's other failures. */
function unlessRefused(response: Response): Response {
  const refusal = refusalOf(response);
  if (refusal !== undefined) throw refusal;
  return response;
}

function isIterable(value: unknown): value is Events {
  return typeof value === "object" && value !== null &&
    (Symbol.asyncIterator in value || Symbol.iterator in value);
}
