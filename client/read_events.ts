import { standardIn } from "../contract/endpoint.ts";
import type { Schema } from "../contract/types.ts";
import { eventParser, MAX_EVENT_LENGTH, type Position, type RawEvent } from "./event_parser.ts";
import { lostConnection, timedOut, unexpected } from "./failures.ts";
import { parseJson } from "./result.ts";
import { type Call, unlessAborted } from "./send.ts";

const IDLE_TIMEOUT = 60_000;

/** The events of one connection, read only as fast as they are taken. It moves `position` on. */
export async function* readEvents(
  { name, client, options }: Call,
  response: Response,
  position: Position,
): AsyncGenerator<RawEvent> {
  const { idleTimeout = client.idleTimeout ?? IDLE_TIMEOUT, signal } = options;
  const reader = response.body?.getReader();
  position.loss = lostConnection(name);
  if (reader === undefined) return;
  const cancel = (): void => void reader.cancel().catch(() => {});

  const events: RawEvent[] = [];
  const decoder = new TextDecoder();
  const feed = eventParser(position, events);
  let isTooLong = false;

  // A connection that a network has dropped in silence shows only by its missing heartbeats.
  const giveUp = (): void => {
    position.loss = timedOut(name, idleTimeout);
    cancel();
  };

  try {
    while (!isTooLong) {
      const timer = idleTimeout === Infinity ? undefined : setTimeout(giveUp, idleTimeout);
      try {
        const { done, value } = await unlessAborted(signal, () => reader.read());
        if (done) return;
        isTooLong = !feed(decoder.decode(value, { stream: true }));
      } catch (cause) {
        signal?.throwIfAborted();
        position.loss = lostConnection(name, cause);
        return;
      } finally {
        clearTimeout(timer);
      }
      yield* events.splice(0);
    }
    throw unexpected(name, response, `events of at most ${MAX_EVENT_LENGTH} characters`);
  } finally {
    cancel();
  }
}

/** An event's data. A hub sends a string as it is, so the schema tells whether `12` is one. */
export async function dataOf({ text, isJson }: RawEvent, schema: Schema): Promise<unknown> {
  // A hub's event without data has empty text. The types promise `null`, as a generator sends.
  if (text === "" && !await isValid("", schema) && await isValid(undefined, schema)) return null;
  const value = parseJson(text);
  if (value === undefined) return text;
  if (isJson || !await isValid(text, schema)) return value;
  return typeof value !== "string" && await isValid(value, schema) ? value : text;
}

async function isValid(value: unknown, schema: Schema): Promise<boolean> {
  return !(await standardIn(schema).validate(value)).issues;
}
