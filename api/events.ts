import { ALL_JSON, END, FAILURE } from "../contract/events.ts";
import type { Schema } from "../contract/types.ts";
import { whenReady } from "../internal/when_ready.ts";
import { inside } from "../router/context.ts";
import { defaultAnswer } from "../router/failure.ts";
import type { Context } from "../router/types.ts";
import { isResponse } from "../runtime/edit_response.ts";
import { keepHeaders } from "../runtime/connection.ts";
import {
  checkEvent,
  describe,
  encodeComment,
  lastEventIdOf,
  type ServerEvent,
} from "../sse/event.ts";
import { isAbortOf, openStream } from "../sse/event_stream.ts";
import { refusalOf } from "../sse/response.ts";
import { streamSettings } from "../sse/stream_options.ts";
import type { Input } from "./input/read_input.ts";
import { outputChecker } from "./result.ts";

/** Answers a request whose input has been read. */
export type Responder = (input: Input, ctx: Context) => Response | Promise<Response>;

type Events = AsyncIterable<ServerEvent> | Iterable<ServerEvent>;

/** Makes the responder of an `events` endpoint, whose handler gives a response or the events. */
export function eventResponder(
  schemas: Readonly<Record<string, Schema>>,
  name: string,
  handler: (input: object, ctx: Context) => unknown,
): Responder {
  const settings = { ...streamSettings("implement", {}), opening: encodeComment(ALL_JSON) };
  const checkers = new Map(
    Object.entries(schemas).map(([event, schema]) => [
      event,
      outputChecker(schema, `the event ${event} of the handler ${name}`),
    ]),
  );

  async function toWire(given: ServerEvent): Promise<ServerEvent> {
    const check = checkers.get(given?.event ?? "");
    if (check === undefined) {
      throw new TypeError(
        `the handler ${name} gave an event named ${describe(given?.event)}; expected ` +
          `{ event, data } with one of ${[...checkers.keys()].join(", ")}`,
      );
    }
    return checkEvent({ ...given, data: JSON.stringify(await check(given.data) ?? null) });
  }

  async function* relay(
    events: Events,
    signal: AbortSignal,
    ctx: Context,
  ): AsyncIterable<ServerEvent> {
    try {
      for await (const event of events) yield await toWire(event);
      // A generator that returns because it was told to has not finished: its client should come back.
      if (!signal.aborted && !inside(ctx).builtSignal?.aborted) yield { event: END, data: {} };
    } catch (error) {
      if (isAbortOf(signal, error) || isAbortOf(inside(ctx).builtSignal ?? signal, error)) return;
      yield { event: FAILURE, data: await defaultAnswer(error, inside(ctx)).text() };
    }
  }

  return (input, ctx) => {
    const { request } = input;
    // A generator's code runs after the response has begun, when Deno has forgotten the headers.
    keepHeaders(request);
    const abort = new AbortController();
    const { signal } = abort;
    const result = handler({ ...input, signal, lastEventId: lastEventIdOf(request) }, ctx);
    return whenReady(result, (events) => {
      if (isResponse(events)) return unlessRefused(events);
      if (!isIterable(events)) {
        throw new TypeError(
          `the handler ${name} returned ${describe(events)}; expected a generator, or a Response ` +
            "such as that of hub.connect",
        );
      }
      return openStream(request, ctx, () => relay(events, signal, ctx), settings, abort);
    });
  };
}

/** A hub knows no router. Thrown, its 503 is in the router's format like every other failure. */
function unlessRefused(response: Response): Response {
  const refusal = refusalOf(response);
  if (refusal !== undefined) throw refusal;
  return response;
}

function isIterable(value: unknown): value is Events {
  return typeof value === "object" && value !== null &&
    (Symbol.asyncIterator in value || Symbol.iterator in value);
}
