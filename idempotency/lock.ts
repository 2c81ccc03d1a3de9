import { wait } from "../internal/wait.ts";
import type { Logger } from "../log/mod.ts";
import type { IdempotencyLock, IdempotencyStore } from "./store.ts";

type Verdict = Awaited<ReturnType<IdempotencyStore["update"]>>;
type Change = Parameters<IdempotencyStore["update"]>[2];

/** Milliseconds between attempts at a write, and the most lock timeouts that they go on for. */
const RETRY_DELAY = 250;
const PATIENCE = 3;
/** Renewals also bring word of a cancellation, so they come at least this often. */
const MAX_RENEWAL_DELAY = 1000;

/** A record that this request has claimed. It renews the lock, and makes one write at a time. */
export class Lock {
  readonly id: string;
  readonly owner: string;
  /** How many entries the store has confirmed. */
  length = 0;
  /** Told when a write or a renewal finds the record cancelled or lost. */
  onChange: ((verdict: "cancelled" | "lost") => void) | undefined = undefined;
  /** Told when the store has failed, and the write will be tried again. */
  onDelay: (() => void) | undefined = undefined;

  readonly #store: IdempotencyStore;
  readonly #terms: IdempotencyLock;
  readonly #logger: Logger;
  readonly #timer: ReturnType<typeof setInterval>;
  #last: Promise<unknown> | undefined = undefined;
  #isLost = false;

  constructor(store: IdempotencyStore, id: string, terms: IdempotencyLock, logger: Logger) {
    this.id = id;
    this.owner = terms.owner;
    this.#store = store;
    this.#terms = terms;
    this.#logger = logger;
    this.#timer = setInterval(() => this.#renew(), Math.min(terms.timeout / 3, MAX_RENEWAL_DELAY));
    // A handler that a stop has given up on must not keep the process alive.
    (this.#timer as { unref?(): void }).unref?.();
  }

  /** Appends entries, through a short outage. It never rejects. */
  async write(entries: readonly string[], state: Change["state"]): Promise<Verdict> {
    const verdict = await this.#persist(() => this.#update(entries, state)) ?? this.#lose();
    if (state !== "running" && verdict !== "full") clearInterval(this.#timer);
    return verdict;
  }

  /** Frees the key. It never rejects. */
  async release(): Promise<void> {
    clearInterval(this.#timer);
    await this.#persist(() => this.#store.delete(this.id, this.owner));
  }

  /** Lets the lock expire, which makes the outcome unknown. */
  abandon(): void {
    clearInterval(this.#timer);
  }

  #renew(): void {
    if (this.#last !== undefined) return;
    // The next renewal is the retry.
    this.#inTurn(() => this.#update([], "running").catch(() => {}));
  }

  async #update(entries: readonly string[], state: Change["state"]): Promise<Verdict> {
    if (this.#isLost) return "lost";
    const change = { from: this.length, entries, state };
    const verdict = await this.#store.update(this.id, this.#terms, change);
    if (verdict === "lost") return this.#lose();
    if (verdict !== "full") this.length += entries.length;
    if (verdict === "cancelled") this.onChange?.(verdict);
    return verdict;
  }

  #lose(): "lost" {
    clearInterval(this.#timer);
    if (!this.#isLost) {
      this.#isLost = true;
      this.#logger.error("lost the lock on an idempotency key, so its outcome is not kept");
      this.onChange?.("lost");
    }
    return "lost";
  }

  /** Gives `undefined` if the store stays down. */
  #persist<Result>(use: () => Promise<Result>): Promise<Result | undefined> {
    return this.#inTurn(async () => {
      const end = performance.now() + PATIENCE * this.#terms.timeout;
      while (true) {
        try {
          return await use();
        } catch (error) {
          this.onDelay?.();
          if (performance.now() >= end) {
            return void this.#logger.error("the idempotency store stayed down", { error });
          }
        }
        await wait(RETRY_DELAY);
      }
    });
  }

  /** `work` must not reject. */
  #inTurn<Result>(work: () => Promise<Result>): Promise<Result> {
    const turn: Promise<Result> = (this.#last?.then(work) ?? work()).then((result) => {
      if (this.#last === turn) this.#last = undefined;
      return result;
    });
    return this.#last = turn;
  }
}
