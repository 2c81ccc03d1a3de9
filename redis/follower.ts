import { UnavailableError } from "../errors/built_in.ts";
import type { BackplaneLink, BackplaneListener } from "../sse/backplane.ts";
import { AppendQueue } from "./append_queue.ts";
import { type Entry, type EventLog, isAfter, PAGE } from "./event_log.ts";
import type { Reader, ReaderSource } from "./reader.ts";

/** Milliseconds that one read blocks. Its answer, even an empty one, shows that Redis is there. */
const BLOCK = 1000;
/** Milliseconds between attempts after a failure. */
const RETRY_DELAY = 250;

/** Follows an event log for one hub, through outages, and hands it each entry once and in order. */
export class Follower implements BackplaneLink {
  readonly #source: ReaderSource;
  readonly #log: EventLog;
  readonly #queue: AppendQueue;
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
    source: ReaderSource,
    log: EventLog,
    hub: BackplaneListener,
    timeout: number,
  ) {
    this.#source = source;
    this.#log = log;
    this.#queue = new AppendQueue((messages) => log.append(messages), timeout);
    this.#hub = hub;
    this.#timeout = timeout;
    this.#following = this.#follow();
  }

  publish(message: string): Promise<void> {
    // After loading, or this instance would take its own first events for history.
    const published = this.#load().then(() => this.#queue.add(message));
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
        if (this.#source.isOpen) {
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
    // This finds the key's present node, and spares a Redis that is down the attempts to connect.
    await this.#checkForRollback();
    const reader = await this.#source.makeReader();
    if (this.#closed) return;
    this.#interrupts.add(reader.drop);
    try {
      await this.#connect(reader);
      await reader.prepare();
      // Again: while it was connecting, Redis may have been replaced.
      await this.#checkForRollback();
      while (!this.#closed && this.#source.isOpen && reader.isCurrent()) {
        this.#accept(await this.#log.waitAfter(this.#cursor, reader.client, BLOCK));
        if (this.#failing) this.#hub.logger.info("following events in Redis again");
        this.#failing = false;
      }
    } catch (error) {
      if (!isRedirection(error)) throw error;
      // The key is on its way to another node. Until it is there, the cluster client finds it.
      await this.catchUp();
    } finally {
      this.#interrupts.delete(reader.drop);
      reader.drop();
    }
  }

  /** The client's own `connect` may keep trying for ever, with ever longer pauses. */
  async #connect({ client }: Reader): Promise<void> {
    let cause: unknown;
    await this.#wait((done) => {
      client.connect().catch((error) => cause = error).then(done);
      const timer = setTimeout(done, this.#timeout);
      return () => clearTimeout(timer);
    });
    if (client.isReady) return;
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
    if (!this.#failing && !this.#closed && this.#source.isOpen) {
      this.#failing = true;
      this.#hub.logger.warn("cannot follow events in Redis; trying again", { error });
    }
    await this.#pause();
  }

  /** Holds no timer while the user's client is closed, so that closing it lets the process end. */
  #pause(): Promise<void> {
    return this.#wait((done) => {
      const timer = this.#source.isOpen ? setTimeout(done, RETRY_DELAY) : undefined;
      const stopListening = this.#source.onReady(done);
      return () => {
        clearTimeout(timer);
        stopListening();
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

function isRedirection(error: unknown): boolean {
  const cause = error instanceof Error ? error.cause : undefined;
  return cause instanceof Error && /^(MOVED|ASK) /.test(cause.message);
}
