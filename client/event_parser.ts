// The event-stream format of the HTML standard. `eventsource-parser`, which the tests compare this
// with, would add more than a kilobyte to every page.
import { ALL_JSON } from "../contract/events.ts";

/** What a stream has told its client, and what outlives the connection. */
export interface Position {
  lastEventId: string | undefined;
  /** The milliseconds that the server has asked clients to wait before they reconnect. */
  delay: number | undefined;
  /** The error that says how the last connection ended. */
  loss: unknown;
}

/** An event as it arrives. */
export interface RawEvent {
  readonly event: string;
  readonly text: string;
  readonly id: string | undefined;
  /** Whether `text` is known to be JSON. */
  readonly isJson: boolean;
}

/** The most that an unfinished event may hold. */
export const MAX_EVENT_LENGTH = 16 * 1024 * 1024;

/**
 * Makes the parser of one connection. It takes each piece of text, adds the events that it ends to
 * `events`, and moves `position` on. It gives `false` once an event is too long.
 */
export function eventParser(position: Position, events: RawEvent[]): (text: string) => boolean {
  let [rest, event, data, id] = ["", "", "", position.lastEventId];
  let isJson = false;
  let endedInCr = false;

  function takeLine(line: string): void {
    const [start, field] = /^([^:]*):? ?/.exec(line)!;
    const value = line.slice(start.length);
    if (line === "") {
      position.lastEventId = id;
      if (data) events.push({ event: event || "message", text: data.slice(0, -1), id, isJson });
      event = data = "";
    } else if (field === "data") data += `${value}\n`;
    else if (field === "event") event = value;
    else if (field === "id" && !value.includes("\0")) id = value || undefined;
    else if (field === "retry" && /^\d+$/.test(value)) position.delay = Number(value);
    else if (field === "") isJson ||= value === ALL_JSON;
  }

  return (text) => {
    // A piece may end between the two characters of a CRLF.
    const lines = text.slice(Number(endedInCr && text[0] === "\n")).split(/\r\n?|\n/);
    if (text) endedInCr = text.endsWith("\r");
    lines[0] = rest + lines[0];
    rest = lines.pop()!;
    lines.forEach(takeLine);
    return rest.length + data.length <= MAX_EVENT_LENGTH;
  };
}
