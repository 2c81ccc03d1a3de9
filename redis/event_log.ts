import { runCommand } from "./client.ts";
import type { AnyClient } from "./client_types.ts";

/** One entry of the stream. */
export interface Entry {
  readonly id: string;
  /** The id of the entry before it. The marker that begins a stream has none, and no message. */
  readonly previous: string | undefined;
  readonly message: string;
}

/** The most entries that one command reads. */
export const PAGE = 500;

// Redis ids have holes, so each entry names the one before it. That chain shows a reader every
// kind of loss: trimming, a flush, a restart from an old snapshot, a replica that was behind.
//
// But a primary can die with an entry that it has confirmed and that no reader has seen. Only its
// publisher knows of it, so ARGV[1] is the last id that this one was given. If the stream has older
// entries and not that one, a new marker breaks the chain for every reader.
const FIND_HEAD = `
local last = redis.call("XREVRANGE", KEYS[1], "+", "-", "COUNT", 1)[1]
local head = last and last[1]
if head and ARGV[1] ~= "" and ARGV[1] ~= head then
  local kept = redis.call("XREVRANGE", KEYS[1], ARGV[1], "-", "COUNT", 1)[1]
  if kept and kept[1] ~= ARGV[1] then head = nil end
end
local begun = not head
head = head or redis.call("XADD", KEYS[1], "*", "begin", "1")`;
const HEAD = `${FIND_HEAD}
return {head, begun and 1 or 0}`;
const APPEND = `${FIND_HEAD}
for i = 3, #ARGV do
  head = redis.call("XADD", KEYS[1], "MAXLEN", ARGV[2], "*", "previous", head, "message", ARGV[i])
end
return head`;

/** The Redis stream that holds a hub's messages. Its layout is a stored format: version 1. */
export class EventLog {
  readonly key: string;
  readonly #client: AnyClient;
  readonly #length: string;
  readonly #timeout: number;
  /** The id of the last entry that Redis has confirmed to this instance. */
  #confirmed = "";

  constructor(
    client: AnyClient,
    settings: { prefix: string; name: string; history: number; timeout: number },
  ) {
    this.#client = client;
    this.key = `${settings.prefix}sse:v1:${settings.name}`;
    this.#length = String(settings.history);
    this.#timeout = settings.timeout;
  }

  /** Appends all of `messages`, in order. Call it again only when it has settled. */
  async append(messages: string[]): Promise<void> {
    const args = [this.key, this.#confirmed, this.#length, ...messages];
    this.#confirmed = await this.#run("EVAL", APPEND, "1", ...args) as string;
  }

  /** The newest id. A missing stream is begun, so that there always is one. */
  async head(): Promise<string> {
    const confirmed = this.#confirmed;
    const reply = await this.#run("EVAL", HEAD, "1", this.key, confirmed);
    const [head, begun] = reply as [string, number];
    // A loss is announced once.
    if (begun && this.#confirmed === confirmed) this.#confirmed = "";
    return head;
  }

  /** Up to `count` messages that lead to `head` with no gap, oldest first, and the id before them. */
  async leadingTo(head: string, count: number): Promise<{ origin: string; past: Entry[] }> {
    const past: Entry[] = [];
    let origin = head;
    while (past.length < count) {
      const before = past.length;
      const size = String(Math.min(PAGE, count - before));
      const page = await this.#run("XREVRANGE", this.key, origin, "-", "COUNT", size);
      for (const entry of toEntries(page)) {
        if (entry.id !== origin || entry.previous === undefined) break;
        past.push(entry);
        origin = entry.previous;
      }
      if (past.length === before) break;
    }
    return { origin, past: past.reverse() };
  }

  /** A page of what follows `id`. */
  async after(id: string): Promise<Entry[]> {
    return toEntries(await this.#run("XRANGE", this.key, `(${id}`, "+", "COUNT", String(PAGE)));
  }

  /** The same, but waits up to `wait` milliseconds for it, and blocks `reader` meanwhile. */
  async waitAfter(id: string, reader: AnyClient, wait: number): Promise<Entry[]> {
    const args = ["XREAD", "COUNT", String(PAGE), "BLOCK", String(wait), "STREAMS", this.key, id];
    const reply = await runCommand(reader, args, wait + this.#timeout);
    if (!reply) return [];
    // RESP 2 answers [[key, entries]], and RESP 3 { key: entries }.
    return toEntries(Array.isArray(reply) ? reply[0][1] : Object.values(reply)[0]);
  }

  #run(...args: string[]): Promise<unknown> {
    return runCommand(this.#client, args, this.#timeout);
  }
}

/** Whether the stream id `a` comes after `b`. */
export function isAfter(a: string, b: string): boolean {
  const [timeA, countA] = a.split("-").map(Number);
  const [timeB, countB] = b.split("-").map(Number);
  return timeA === timeB ? countA > countB : timeA > timeB;
}

function toEntries(reply: unknown): Entry[] {
  return (reply as [string, string[]][]).map(([id, [first, previous, , message = ""]]) => ({
    id,
    previous: first === "previous" && /^\d+-\d+$/.test(previous) ? previous : undefined,
    message,
  }));
}
