/**
 * Why a connection ended: the client `"left"`, it was too `"slow"`, it was `"disconnected"` by
 * the service, or there was a `"shutdown"` of the server or the hub.
 */
export type DisconnectReason = "left" | "slow" | "disconnected" | "shutdown";

/** Whoever writes to an {@link Outlet}. */
export interface OutletOwner {
  /** The client has taken everything and wants more. */
  demand?(): void;
  /** Nothing more can be written. Called once. */
  ended(reason: DisconnectReason): void;
}

/** Queued events are joined into chunks of up to this many bytes, since each read has a cost. */
const CHUNK_SIZE = 64 * 1024;
/** Milliseconds between looks at a client that is over its limit. */
const LAG_CHECK = 50;
/** Milliseconds that a client which is over its limit only by a replay may make no headway. */
const REPLAY_STALL = 10_000;
/** Milliseconds that a client has to take what is still queued when its stream is ended. */
const LINGER = { disconnected: 1000, shutdown: 50 };
/** Milliseconds after which a response that nobody has begun to send counts as thrown away. */
const UNCLAIMED = 60_000;

/**
 * The body of one client's response. It keeps its own queue, because a `ReadableStream` cannot
 * let go of queued chunks without an error, nor finish closing while it holds any.
 */
export class Outlet {
  readonly body: ReadableStream<Uint8Array>;
  readonly #owner: OutletOwner;
  readonly #limit: number;
  readonly #createdAt = Date.now();
  #controller!: ReadableStreamDefaultController<Uint8Array>;
  #state: "open" | "draining" | "closed" = "open";
  #queue: Uint8Array[] = [];
  #taken = 0;
  #buffered = 0;
  /** How many of the buffered bytes, from the front, are a replay. */
  #replayed = 0;
  #readerWaits = false;
  #mayCatchUp = false;
  #timer: ReturnType<typeof setTimeout> | undefined;

  constructor(owner: OutletOwner, limit: number) {
    this.#owner = owner;
    this.#limit = limit;
    this.body = new ReadableStream({
      start: (controller) => void (this.#controller = controller),
      pull: () => this.#pull(),
      cancel: () => this.#close("left"),
    }, { highWaterMark: 0 });
  }

  /** Whether the client has taken all that was written. */
  get idle(): boolean {
    return this.#buffered === 0;
  }

  /** Sends whole events, and says whether it did. `bytes` is shared, so it is never changed. */
  write(bytes: Uint8Array): boolean {
    if (this.#state !== "open") return false;
    if (this.#readerWaits) {
      this.#readerWaits = false;
      this.#controller.enqueue(bytes);
      return true;
    }
    if (this.#buffered > this.#limit && !this.#mayCatchUp) {
      this.#close("slow");
      return false;
    }
    this.#queue.push(bytes);
    this.#buffered += bytes.length;
    if (this.#buffered > this.#limit && this.#timer === undefined) this.#watchLag(Infinity);
    return true;
  }

  /** Announces a backlog that may pass the limit before the client has had a chance to read. */
  expectBacklog(): void {
    this.#mayCatchUp = true;
  }

  /** Says that all that is queued is a replay, which the client had no chance to read earlier. */
  markReplay(): void {
    this.#replayed = this.#buffered;
  }

  /** Closes a body that a handler or middleware dropped, which nothing would ever cancel. */
  closeIfUnclaimed(): void {
    if (!this.body.locked && Date.now() - this.#createdAt > UNCLAIMED) this.#close("slow");
  }

  /** Ends the stream after what is queued, or without it if the client has stopped reading. */
  end(reason: "disconnected" | "shutdown"): void {
    if (this.#state !== "open") return;
    // With no reader there is no stalled socket to wait for, so nothing needs to be thrown away.
    if (!this.body.locked) { while (!this.idle) this.#controller.enqueue(this.#take()); }
    if (this.idle) return this.#close(reason);
    this.#state = "draining";
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => this.#close(reason), LINGER[reason]);
    this.#owner.ended(reason);
  }

  #pull(): void {
    this.#mayCatchUp = true;
    if (this.#buffered === 0) {
      this.#readerWaits = true;
      this.#owner.demand?.();
      return;
    }
    this.#controller.enqueue(this.#take());
    if (this.#state === "draining" && this.idle) this.#close("disconnected");
  }

  #take(): Uint8Array {
    const queue = this.#queue;
    const first = this.#taken;
    let next = first + 1;
    let size = queue[first].length;
    while (next < queue.length && size + queue[next].length <= CHUNK_SIZE) {
      size += queue[next++].length;
    }
    let chunk = queue[first];
    if (next - first > 1) {
      chunk = new Uint8Array(size);
      for (let i = first, at = 0; i < next; at += queue[i++].length) chunk.set(queue[i], at);
    }
    this.#buffered -= size;
    this.#replayed = Math.max(this.#replayed - size, 0);
    // Shifting on every read would make a long backlog quadratic.
    const compact = next * 2 >= queue.length;
    if (compact) this.#queue = queue.slice(next);
    this.#taken = compact ? 0 : next;
    return chunk;
  }

  /**
   * One burst can put the fastest client over the limit before it has had a turn to read. So a
   * client over the limit stays for as long as its backlog shrinks from one look to the next.
   * A socket takes more only now and then, so a replay, which cannot grow, is given longer.
   */
  #watchLag(before: number, since = Date.now()): void {
    this.#timer = setTimeout(() => {
      if (this.#buffered <= this.#limit) this.#timer = undefined;
      else if (this.#buffered < before) this.#watchLag(this.#buffered);
      else if (this.#buffered - this.#replayed > this.#limit) this.#close("slow");
      else if (Date.now() - since < REPLAY_STALL) this.#watchLag(before, since);
      else this.#close("slow");
    }, LAG_CHECK);
  }

  #close(reason: DisconnectReason): void {
    const before = this.#state;
    if (before === "closed") return;
    this.#state = "closed";
    this.#queue = [];
    this.#buffered = 0;
    clearTimeout(this.#timer);
    if (reason !== "left") this.#controller.close();
    if (before === "open") this.#owner.ended(reason);
  }
}
