import { toLogger } from "../log/create_logger.ts";
import type { Logger } from "../log/logger.ts";
import { Audience, type Connection, type Delivery } from "./audience.ts";
import type { BackplaneLink } from "./backplane.ts";
import { encodeEvent, HEARTBEAT } from "./event.ts";
import { History } from "./history.ts";
import type { HubSettings } from "./hub_options.ts";
import { type Message, packMessage, unpackMessage } from "./message.ts";

const DONE = Promise.resolve();

/**
 * The order of a hub's events, and each client's place in it.
 *
 * With a backplane, every instance keeps its own copy of the newest events. So a returning client
 * gets what it missed and joins the live events in one synchronous step, which nothing can come
 * between, and a crowd of returning clients costs the backplane next to nothing.
 */
export class Feed {
  readonly audience: Audience;
  readonly #replay: number;
  readonly #logger: Logger;
  readonly #link: BackplaneLink | undefined;
  #history: History<Delivery | undefined> | undefined;
  /** The start of this process's own ids, which no other run shares. */
  #run: string | undefined;
  #count = 0;
  #begun = false;
  #settling = false;
  #failing = false;

  constructor(settings: HubSettings) {
    this.#replay = settings.replay;
    this.#logger = toLogger(settings.logger);
    this.audience = new Audience(settings, () => this.#heartbeat());
    this.#link = settings.backplane?.open({
      replay: this.#replay,
      logger: this.#logger,
      begin: (origin, past) => this.#begin(origin, past),
      deliver: (id, text) => this.#deliver(this.#record(id, this.#unpack(id, text))),
    });
  }

  /** The promise is already marked as handled, so a caller may ignore it. */
  publish(message: Message): Promise<void> {
    if (!this.#link) {
      this.#beginOwnHistory();
      this.#deliver(this.#record(`${this.#run}-${++this.#count}`, message));
      return DONE;
    }
    const published = this.#link.publish(packMessage(message));
    published.then(() => this.#failing = false, (error) => {
      // Once per outage: a busy hub would otherwise log thousands of lines a second.
      if (!this.#failing) this.#logger.error("publishing events fails", { error });
      this.#failing = true;
    });
    return published;
  }

  /** Gives a new connection its place, and what it missed since `lastEventId`. */
  greet(connection: Connection, lastEventId: string | undefined): void {
    if (!this.#replay) return;
    if (!this.#link) this.#beginOwnHistory();
    const history = this.#history;
    if (lastEventId === undefined) {
      // Without an id, a client that dropped before its first event could not ask for that event.
      if (history) connection.outlet.write(encodeEvent({ id: history.head }));
      return;
    }
    connection.resume = { lastEventId, joinedAt: history?.head };
    if (history?.has(lastEventId) || !this.#link) this.#resume(connection);
    else this.#settle(this.#link);
  }

  async close(): Promise<void> {
    await this.#link?.close();
    this.#history = undefined;
  }

  /** An unknown id may come from an instance that is ahead of this one, so catch up first. */
  async #settle(link: BackplaneLink): Promise<void> {
    if (this.#settling) return;
    this.#settling = true;
    for (let waiting = this.#waiting(); waiting.length > 0; waiting = this.#waiting()) {
      await link.catchUp();
      for (const connection of waiting) this.#resume(connection);
    }
    this.#settling = false;
  }

  #waiting(): Connection[] {
    return [...this.audience.all].filter((connection) => connection.resume);
  }

  #resume(connection: Connection): void {
    const { resume } = connection;
    const history = this.#history;
    connection.resume = undefined;
    if (!resume || !history) return;
    let from = resume.lastEventId;
    if (!history.has(from)) {
      const { joinedAt } = resume;
      from = joinedAt !== undefined && history.has(joinedAt) ? joinedAt : history.head;
      connection.outlet.write(resetEvent(from));
    }
    this.audience.replay(connection, history.after(from), encodeEvent({ id: history.head }));
  }

  // On first use, since Cloudflare Workers allow no random values where a hub is usually made.
  #beginOwnHistory(): void {
    if (this.#history || !this.#replay) return;
    const [high, low] = crypto.getRandomValues(new Uint32Array(2));
    this.#run = high.toString(36) + low.toString(36);
    this.#history = new History(this.#replay, `${this.#run}-0`);
  }

  #begin(origin: string, past: readonly { id: string; message: string }[]): void {
    const lostEvents = this.#begun;
    this.#begun = true;
    if (this.#replay) this.#history = new History(this.#replay, origin);
    for (const { id, message } of past) this.#record(id, this.#unpack(id, message));
    const head = this.#history?.head;
    for (const { resume } of this.audience.all) if (resume) resume.joinedAt = head;
    if (lostEvents) this.audience.announce(resetEvent(head));
    else if (head !== undefined) this.audience.announce(encodeEvent({ id: head }));
  }

  #unpack(id: string, text: string): Message | undefined {
    try {
      return unpackMessage(text);
    } catch (error) {
      this.#logger.error("skipped an unreadable message from the backplane", { id, error });
    }
  }

  #record(id: string, message: Message | undefined): Delivery | undefined {
    let delivery: Delivery | undefined;
    if (message) {
      const event = this.#replay ? { ...message.event, id } : message.event;
      delivery = { topic: message.topic, client: message.client, event, bytes: encodeEvent(event) };
    }
    this.#history?.add(id, delivery);
    return delivery;
  }

  #deliver(delivery: Delivery | undefined): void {
    if (delivery) this.audience.deliver(delivery);
  }

  /** With the newest id, or busy topics would push a quiet client's id out of the history. */
  #heartbeat(): Uint8Array {
    if (!this.#history) return HEARTBEAT;
    return Uint8Array.of(...HEARTBEAT, ...encodeEvent({ id: this.#history.head }));
  }
}

/** Tells a client that it has missed events which the hub cannot give it. */
function resetEvent(id: string | undefined): Uint8Array {
  return encodeEvent({ id, event: "sluice:reset", data: "{}" });
}
