import { END, FAILURE, RESET } from "../contract/events.ts";
import { OutcomeUnknownError } from "../contract/outcome_unknown.ts";
import type { ClassifiedError } from "../errors/classified_error.ts";
import { isErrorStatus } from "../errors/links.ts";
import { retry } from "../errors/resilience/retry.ts";
import { MAX_DELAY } from "../internal/check_option.ts";
import { STATUS_HEADER } from "../internal/idempotency_headers.ts";
import type { Position } from "./event_parser.ts";
import { discard, failureOf, unexpected } from "./failures.ts";
import { cancelRun, fail } from "./idempotency.ts";
import { retryOptionsOf } from "./options.ts";
import { dataOf, readEvents } from "./read_events.ts";
import { parseJson } from "./result.ts";
import { type Call, isRepeatable, send } from "./send.ts";
import type { CallRun } from "./types.ts";

/** Keeps a server that says `retry: 0` and hangs up from making its clients spin. */
const MIN_DELAY = 10;

/** The events of a call. `prepare` runs on first use, so that what it throws comes from the loop. */
export function watchEvents(prepare: () => Call): CallRun<unknown> {
  const closing = new AbortController();
  let onOpen: () => void;
  const opened = new Promise<void>((resolve) => onOpen = resolve);
  /** The first event, if `open` has asked for it. */
  let early: Promise<IteratorResult<unknown>> | undefined;
  let first: typeof early;
  let prepared: Call | undefined;

  const events = (async function* (): AsyncGenerator<unknown> {
    const call = prepared ??= prepare();
    const signal = AbortSignal.any([closing.signal, call.options.signal ?? []].flat());
    try {
      yield* follow({ ...call, options: { ...call.options, signal } }, () => onOpen());
    } catch (error) {
      if (!closing.signal.aborted) fail(call, error);
    }
  })();

  return {
    async open(): Promise<void> {
      first ??= early = events.next();
      await Promise.race([opened, first]);
    },
    next(): Promise<IteratorResult<unknown>> {
      const next = early ?? events.next();
      early = undefined;
      first ??= next;
      return next;
    },
    return(): Promise<IteratorResult<unknown>> {
      // A generator's own `return` would wait for the next event, which may never come.
      closing.abort();
      early = undefined;
      return events.return(undefined);
    },
    async cancel(): Promise<void> {
      const call = prepared ??= prepare();
      if (!call.key) throw new TypeError(`${call.name} is not idempotent; use return()`);
      await Promise.all([this.return(), cancelRun(call)]);
    },
    [Symbol.asyncIterator](): CallRun<unknown> {
      return this;
    },
  };
}

async function* follow(call: Call, onOpen: () => void): AsyncGenerator<unknown> {
  const { endpoint, key, options: { lastEventId, signal } } = call;
  const schemas = endpoint.events!;
  const position: Position = { lastEventId, delay: undefined, loss: undefined };
  while (true) {
    const response = await connect(call, position);
    onOpen();
    // This is how a server tells an EventSource to stay away.
    if (response.status === 204) return;

    for await (const raw of readEvents(call, response, position)) {
      signal?.throwIfAborted();
      const { event, id, text } = raw;
      if (event === END) return;
      if (event === FAILURE) {
        const error = await failureOf(responseIn(text), call);
        if (!key) throw error;
        // This is the run's outcome. A caller that retried it would make a new key, and a second run.
        key.isInDoubt = error instanceof OutcomeUnknownError;
        throw error.withRetryable(false);
      }
      if (event === RESET) yield { event, data: {}, id };
      // Other names are passed over: a newer server or a shared hub may send more than is declared.
      if (Object.hasOwn(schemas, event)) {
        yield { event, data: await dataOf(raw, schemas[event]), id };
      }
    }
  }
}

/** Opens the stream, with a backoff. A connection that was lost counts as the first attempt. */
function connect(call: Call, { lastEventId, delay, loss }: Position): Promise<Response> {
  const { reconnect = call.client.reconnect ?? true, signal } = call.options;
  // Without an id to go on from, a POST would do its work again.
  const mayRepeat = isRepeatable(call) ||
    (lastEventId !== undefined && !(call.body instanceof ReadableStream));
  const headers = lastEventId === undefined
    ? call.headers
    : [...call.headers, ["last-event-id", asBytes(lastEventId)] as [string, string]];

  async function accept(response: Response): Promise<Response> {
    if (response.status >= 400) {
      const error = await failureOf(response, call);
      const isFinal = /kept|unknown/.test(response.headers.get(STATUS_HEADER) ?? "");
      throw isFinal ? error : asTransient(error);
    }
    const type = response.headers.get("content-type") ?? "";
    if (response.status === 204 || /^text\/event-stream\b/i.test(type)) return response;
    discard(response);
    throw unexpected(call.name, response, "an event stream");
  }

  return retry(({ attempt }) => {
    if (attempt === 1 && loss !== undefined) throw loss;
    return send({ ...call, headers }, accept);
  }, {
    maxRetries: Infinity,
    maxRetryAfter: MAX_DELAY,
    initialDelay: Math.min(Math.max(delay ?? 1000, MIN_DELAY), MAX_DELAY),
    ...retryOptionsOf(mayRepeat && reconnect),
    signal,
  });
}

/** These statuses pass while a service is deployed or restarted, whichever class they come with. */
function asTransient(error: ClassifiedError): ClassifiedError {
  return [502, 503, 504].includes(error.status) ? error.withRetryable(true) : error;
}

/** The response that a generator's failure would have been, had the stream not begun. */
function responseIn(text: string): Response {
  const { status, headers, body } = Object(parseJson(text));
  const init = { status: isErrorStatus(status) ? status : 500, headers };
  return new Response(headers ? JSON.stringify(body) : text, init);
}

/** Browsers send an id as UTF-8, and `Headers` takes each byte as one character. */
function asBytes(text: string): string {
  return Array.from(new TextEncoder().encode(text), (byte) => String.fromCharCode(byte)).join("");
}
