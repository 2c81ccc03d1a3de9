import { DatabaseError } from "@sluice/http";
import type { Message } from "./contract.ts";

/** Texts by id. A `Map` of strings is one. */
export interface Table {
  get(id: string): string | null | undefined | Promise<string | null | undefined>;
  values(): Iterable<string> | Promise<Iterable<string>>;
  set(id: string, value: string): unknown;
  delete(id: string): unknown;
}

/** The board keeps this many messages, and forgets the oldest. */
const CAPACITY = 200;

export class Messages {
  readonly #table: Table;
  #lastPostedAt = 0;

  constructor(table: Table) {
    this.#table = table;
  }

  /** Newest first. */
  async list(): Promise<Message[]> {
    const all = Array.from(await this.#table.values(), (json): Message => JSON.parse(json));
    return all.sort((a, b) => b.postedAt - a.postedAt);
  }

  async find(id: string): Promise<Message | undefined> {
    const json = await this.#table.get(id);
    return json ? JSON.parse(json) : undefined;
  }

  async add(author: string, text: string): Promise<Message> {
    // Two messages in one millisecond still keep their order.
    const postedAt = this.#lastPostedAt = Math.max(Date.now(), this.#lastPostedAt + 1);
    const message = { id: crypto.randomUUID(), author, text, postedAt };
    await this.#table.set(message.id, JSON.stringify(message));
    for (const { id } of (await this.list()).slice(CAPACITY)) await this.remove(id);
    return message;
  }

  async remove(id: string): Promise<void> {
    await this.#table.delete(id);
  }
}

export function memoryTable(): Table {
  return new Map<string, string>();
}

/** One Redis hash, which all boards share. */
export function redisTable(redis: { sendCommand(words: string[]): Promise<unknown> }): Table {
  async function send<Reply>(command: string, ...words: string[]): Promise<Reply> {
    try {
      return await redis.sendCommand([command, "board:messages", ...words]) as Reply;
    } catch (cause) {
      throw new DatabaseError("the messages cannot be reached", { cause });
    }
  }
  return {
    get: (id) => send<string | null>("HGET", id),
    values: () => send<string[]>("HVALS"),
    set: (id, value) => send("HSET", id, value),
    delete: (id) => send("HDEL", id),
  };
}
