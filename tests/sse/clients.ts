import { EventSource } from "eventsource";
import { connectSocket } from "../support/raw_client.ts";
import { until } from "../support/wait.ts";

export const RESET = "sluice:reset";

export function get(lastEventId?: string, init: RequestInit = {}) {
  const headers = lastEventId === undefined ? undefined : { "last-event-id": lastEventId };
  return new Request("http://localhost/", { headers, ...init });
}

/** Reads a response in process, as fast as it comes. `lastId` is what a client would send back. */
export function watch(response: Response) {
  const reader = response.body!.getReader();
  const decoder = new TextDecoder();
  const client = {
    text: "",
    events: [] as Record<string, string>[],
    lastId: undefined as string | undefined,
    ended: false,
    /** Each event's data; a reset shows as its name. */
    get data() {
      return client.events.map(({ event, data }) => event === RESET ? RESET : data);
    },
    has: (count: number) => until(() => client.events.length >= count),
    leave: () => reader.cancel(),
    done: Promise.resolve(),
  };
  client.done = (async () => {
    for (let rest = "", bytes; (bytes = (await reader.read()).value);) {
      const text = decoder.decode(bytes, { stream: true });
      client.text += text;
      const blocks = (rest + text).split("\n\n");
      rest = blocks.pop()!;
      for (const block of blocks) {
        const fields = Object.fromEntries(
          block.split("\n").map((line) => /^(\w*): ?(.*)$/s.exec(line)!.slice(1)),
        );
        client.lastId = fields.id ?? client.lastId;
        if ("data" in fields) client.events.push(fields);
      }
    }
    client.ended = true;
  })();
  return client;
}

/** An independent client, from the `eventsource` package, over a socket. Use `using`. */
export function listen(url: string, names = ["message", RESET]) {
  const source = new EventSource(url);
  const events: { type: string; data: string; id: string }[] = [];
  const client = { events, opens: 0, [Symbol.dispose]: () => source.close() };
  source.addEventListener("open", () => client.opens++);
  for (const name of new Set(names)) {
    source.addEventListener(name, ({ type, data, lastEventId }) => {
      events.push({ type, data, id: lastEventId });
    });
  }
  return client;
}

/** Asks for a stream over a socket and never reads the answer. Use `using`. */
export async function stalledClient(port: number) {
  const conn = await connectSocket(port);
  conn.write("GET /stalled HTTP/1.1\r\nHost: a\r\n\r\n");
  return conn;
}

/** A shutdown signal that counts its listeners. */
export function countedSignal() {
  const controller = new AbortController();
  const { signal } = controller;
  const listeners = new Set();
  for (const method of ["addEventListener", "removeEventListener"] as const) {
    signal[method] = (type: string, listener: EventListenerOrEventListenerObject) => {
      listeners[method === "addEventListener" ? "add" : "delete"](listener);
      EventTarget.prototype[method].call(signal, type, listener);
    };
  }
  return { closing: signal, listeners, abort: () => controller.abort() };
}

export const numbers = (from: number, to: number) =>
  Array.from({ length: to - from + 1 }, (_, i) => String(from + i));
