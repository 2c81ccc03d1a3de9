import { checkEvent, describe, type SentEvent } from "./event.ts";

/** An event and whom it is for: one topic, one client id, or with neither, everyone. */
export interface Message {
  readonly topic?: string;
  readonly client?: string;
  readonly event: SentEvent;
}

/** A message as a backplane stores it. Other versions of this library read it: keep the shape. */
export function packMessage({ topic, client, event }: Message): string {
  return JSON.stringify({ topic, client, ...event });
}

/** Reads a stored message, with the same checks as a new one, since others can write there. */
export function unpackMessage(text: string): Message {
  // Fields that a later version may add are passed over.
  const { topic, client, data, event, id, retry } = JSON.parse(text);
  if (topic !== undefined) checkName("a topic", topic);
  if (client !== undefined) checkName("a client id", client);
  return { topic, client, event: checkEvent({ data, event, id, retry }) };
}

/** Throws unless `value` can be a topic or a client id. A missing one would address everyone. */
export function checkName(what: string, value: unknown): void {
  if (typeof value === "string" && value !== "") return;
  throw new TypeError(`${what} is ${describe(value)}; expected a string that is not empty`);
}
