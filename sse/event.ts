/** One Server-Sent Event. */
export interface ServerEvent {
  /** A string, sent as it is with line breaks as LF, or any other value, sent as JSON. */
  data?: unknown;
  /** The name that clients listen for. Default: `"message"`. */
  event?: string;
  /** What the client sends back as `Last-Event-ID` when it reconnects. */
  id?: string | number;
  /** Milliseconds that the client waits before it reconnects. */
  retry?: number;
}

/** An event as it goes out: checked, and with its data as text. */
export interface SentEvent {
  /** The text, or the JSON of the value. */
  readonly data?: string;
  /** The name, if the event has one. */
  readonly event?: string;
  /** The id, if the event has one. */
  readonly id?: string;
  /** Milliseconds that the client waits before it reconnects. */
  readonly retry?: number;
}

const FIELDS = ["data", "event", "id", "retry"];
const encoder = new TextEncoder();

/** A comment, which clients ignore. It keeps proxies from closing a quiet connection. */
export const HEARTBEAT: Uint8Array = encoder.encode(":\n\n");

/** The bytes of a comment of one line. */
export function encodeComment(text: string): Uint8Array {
  return encoder.encode(`: ${text}\n\n`);
}

/** A value as it should appear in a message: quoted if text, and never long. */
export function describe(value: unknown): string {
  if (typeof value === "string") {
    return JSON.stringify(value.length > 60 ? `${value.slice(0, 60)}…` : value);
  }
  if (typeof value === "function") return "a function";
  if (typeof value !== "object" || value === null) return String(value);
  return value instanceof Promise ? "a promise" : Array.isArray(value) ? "an array" : "an object";
}

/** Checks an event and turns its data into text. What the format cannot carry is refused. */
export function checkEvent(input: ServerEvent): SentEvent {
  if (typeof input !== "object" || input === null) {
    throw new TypeError(`an event is ${describe(input)}; expected an object, such as { data }`);
  }
  const { data, event, id, retry } = input;
  checkFields(input);
  if (retry !== undefined && !(Number.isSafeInteger(retry) && retry >= 0)) {
    throw new RangeError(`an event's retry is ${describe(retry)}; expected whole milliseconds`);
  }
  return {
    // Clients drop an event that has no data line, so one that is only a name gets an empty line.
    data: data !== undefined ? dataText(data) : event !== undefined ? "" : undefined,
    event: oneLine("name", event),
    id: oneLine("id", Number.isFinite(id) ? String(id) : id),
    retry,
  };
}

/** The bytes of a checked event, in the WHATWG event-stream format. */
export function encodeEvent({ data, event, id, retry }: SentEvent): Uint8Array {
  // Clients strip one space after the colon. Always writing it keeps a value's own leading space.
  let text = "";
  if (id !== undefined) text += `id: ${id}\n`;
  if (event !== undefined) text += `event: ${event}\n`;
  if (retry !== undefined) text += `retry: ${retry}\n`;
  if (data !== undefined) text += `data: ${data.replace(/\r\n?|\n/g, "\ndata: ")}\n`;
  return encoder.encode(`${text}\n`);
}

/**
 * Catches what would go astray in silence: a payload in place of `{ data: payload }` reaches nobody,
 * `{ type, data }` misses its listeners, and `broadcast({ topic, data })` reaches everyone.
 */
function checkFields(input: ServerEvent): void {
  const stray = Object.keys(input).find((key) => !FIELDS.includes(key));
  if (input.data !== undefined) {
    if (stray === undefined) return;
    throw new TypeError(`an event has no field ${describe(stray)}; expected ${FIELDS.join(", ")}`);
  }
  if (stray === undefined && (input.event ?? input.id ?? input.retry) !== undefined) return;
  const found = stray === undefined ? "" : `, but has ${describe(stray)}`;
  throw new TypeError(`an event has no data${found}: put what you want to send in { data }`);
}

function dataText(data: unknown): string {
  if (typeof data === "string") return data;
  // JSON would turn a forgotten `await` into "{}" without a word.
  if (data instanceof Promise) throw new TypeError("an event's data is a promise: await it first");
  let cause: unknown;
  try {
    const json = JSON.stringify(data);
    if (json !== undefined) return json;
  } catch (error) {
    cause = error;
  }
  throw new TypeError(
    `an event's data is ${describe(data)} that JSON cannot hold; expected text or plain data`,
    { cause },
  );
}

function oneLine(field: string, value: unknown): string | undefined {
  if (value === undefined || (typeof value === "string" && !/[\r\n\0]/.test(value))) return value;
  throw new TypeError(
    `an event's ${field} is ${describe(value)}; expected a string with no line break or NUL`,
  );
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
