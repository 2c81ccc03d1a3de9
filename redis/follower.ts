import { UnavailableError } from "../errors/built_in.ts";
import type { BackplaneLink, BackplaneListener } from "../sse/backplane.ts";
import type { RedisClient } from "./client.ts";
import { type Entry, type EventLog, isAfter, PAGE } from "./event_log.ts";

/** A client from the `redis` package, as far as a backplane needs it to open a second connection. */
export interface RedisBackplaneClient extends RedisClient {
  /** Whether the client is connected or trying to be. */
  readonly isOpen: boolean;
  /** Makes an unconnected client with the same settings. */
  duplicate(): RedisBackplaneClient;
  /** Connects. */
  connect(): Promise<unknown>;
  /** Drops the connection. */
  destroy(): void;
  /** Adds a listener. */
  on(event: "error" | "ready", listener: () => void): unknown;
  /** Removes a listener. */
  off(event: "ready", listener: () => void): unknown;
}

/** Milliseconds that one read blocks. Its answer, even an empty one, shows that Redis is there. */
const BLOCK = 1000;
/** Milliseconds between attempts after a failure. */
const RETRY_DELAY = 250;

/** Follows an event log for one hub, through outages, and hands it each entry once and in order. */
export class Follower implements BackplaneLink {
  readonly #client: RedisBackplaneClient;
  readonly #log: EventLog;
  readonly #hub: BackplaneListener;
  readonly #timeout: number;
  readonly #publishing = new Set<Promise<unknown>>();
  /** What `close` calls to end each wait that is under way. */
  readonly #interrupts = new Set<() => void>();
  readonly #following: Promise<void>;
  /** The id of the last entry that the hub has. */
  #cursor = "";
  #loaded: Promise<void> | undefined;
  #closed = false;
  #failing = false;

  constructor(
    client: RedisBackplaneClient,
    log: EventLog,
    hub: BackplaneListener,
    timeout: number,
  ) {
    this.#client = client;
    this.#log = log;
    this.#hub = hub;
    this.#timeout = timeout;
    this.#following = this.#follow();
  }

  publish(message: string): Promise<void> {
    // After loading, or this instance would take its own first events for history.
    const published = this.#load().then(() => this.#log.append(message));
    const forget = () => this.#publishing.delete(published);
    this.#publishing.add(published);
    published.then(forget, forget);
    return published;
  }

  async catchUp(): Promise<void> {
    while (!this.#closed) {
      try {
        await this.#load();
        if (this.#accept(await this.#log.after(this.#cursor)) < PAGE) return;
      } catch (error) {
        await this.#recover(error);
      }
    }
  }

  async close(): Promise<void> {
    this.#closed = true;
    for (const interrupt of this.#interrupts) interrupt();
    await Promise.allSettled([this.#following, ...this.#publishing]);
  }

  /** Gives the hub its history, once. A failed attempt is forgotten, so the next call tries again. */
  #load(): Promise<void> {
    return this.#loaded ??= (async () => {
      const head = await this.#log.head();
      const { origin, past } = await this.#log.leadingTo(head, this.#hub.replay);
      this.#cursor = head;
      if (!this.#closed) this.#hub.begin(origin, past);
    })().catch((error) => {
      this.#loaded = undefined;
      throw error;
    });
  }

  async #follow(): Promise<void> {
    while (!this.#closed) {
      try {
        if (this.#client.isOpen) {
          await this.#load();
          await this.#read();
        }
        await this.#pause();
      } catch (error) {
        await this.#recover(error);
      }
    }
  }

  /** Reads on a connection of its own, since a blocking read would hold up the user's commands. */
  async #read(): Promise<void> {
    if (this.#closed) return;
    const reader = this.#client.duplicate();
    const drop = () => reader.isOpen && reader.destroy();
    // A failure also rejects the command under way; with no listener it would end the process.
    reader.on("error", () => {});
    this.#interrupts.add(drop);
    try {
      await this.#connect(reader);
      // Only now: while it was connecting, Redis may have been replaced.
      await this.#checkForRollback();
      while (!this.#closed && this.#client.isOpen) {
        this.#accept(await this.#log.waitAfter(this.#cursor, reader, BLOCK));
        if (this.#failing) this.#hub.logger.info("following events in Redis again");
        this.#failing = false;
      }
    } finally {
      this.#interrupts.delete(drop);
      drop();
    }
  }

  /** The client's own `connect` may keep trying for ever, with ever longer pauses. */
  async #connect(reader: RedisBackplaneClient): Promise<void> {
    let cause: unknown;
    await this.#wait((done) => {
      reader.connect().catch((error) => cause = error).then(done);
      const timer = setTimeout(done, this.#timeout);
      return () => clearTimeout(timer);
    });
    if (reader.isReady) return;
    throw new UnavailableError(`no second connection to Redis within ${this.#timeout} ms`, {
      cause,
    });
  }

  /** A Redis that lost entries may give out ids below the cursor, which no read would return. */
  async #checkForRollback(): Promise<void> {
    const cursor = this.#cursor;
    const head = await this.#log.head();
    if (!this.#closed && this.#cursor === cursor && isAfter(cursor, head)) this.#skipTo(head);
  }

  /** Returns the number of entries, new or not: `catchUp` and `#read` may fetch the same ones. */
  #accept(entries: Entry[]): number {
    for (const { id, previous, message } of entries) {
      if (this.#closed || !isAfter(id, this.#cursor)) continue;
      if (previous !== this.#cursor) this.#skipTo(previous ?? id);
      this.#cursor = id;
      if (previous !== undefined) this.#hub.deliver(id, message);
    }
    return entries.length;
  }

  #skipTo(id: string): void {
    this.#hub.logger.warn("events in Redis were lost before this instance read them", {
      lastRead: this.#cursor,
      resumedAt: id,
    });
    this.#cursor = id;
    this.#hub.begin(id, []);
  }

  async #recover(error: unknown): Promise<void> {
    if (!this.#failing && !this.#closed && this.#client.isOpen) {
      this.#failing = true;
      this.#hub.logger.warn("cannot follow events in Redis; trying again", { error });
    }
    await this.#pause();
  }

  /** Holds no timer while the user's client is closed, so that closing it lets the process end. */
  #pause(): Promise<void> {
    return this.#wait((done) => {
      const timer = this.#client.isOpen ? setTimeout(done, RETRY_DELAY) : undefined;
      this.#client.on("ready", done);
      return () => {
        clearTimeout(timer);
        this.#client.off("ready", done);
      };
    });
  }

  /** Waits until `done` or `close` is called, and then runs the clean-up that `start` returned. */
  async #wait(start: (done: () => void) => () => void): Promise<void> {
    let done!: () => void;
    const waiting = new Promise<void>((resolve) => done = () => resolve());
    const cleanUp = start(done);
    this.#interrupts.add(done);
    if (!this.#closed) await waiting;
    this.#interrupts.delete(done);
    cleanUp();
  }
}
