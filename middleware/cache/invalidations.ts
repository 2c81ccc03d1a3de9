import { Outage } from "../../internal/outage.ts";
import type { Logger } from "../../log/mod.ts";
import type { CacheStore } from "./store.ts";

/** How much is remembered of the keys that the store failed to delete. */
const MAX_BYTES = 1024 * 1024;
const KEY_OVERHEAD = 100;
/** How often the timer tries them again, and how many times after the last failure of a change. */
const RETRY_DELAY = 1000;
const MAX_RETRIES = 3600;

/** Deletes from the store, and sees to it that a deletion which fails brings no old page back. */
export class Invalidations {
  /** What was stored up to this time may have changed unnoticed, since too many deletions failed. */
  lostAt = -Infinity;

  readonly #store: CacheStore;
  readonly #outage = new Outage();
  /** For each key the number of its latest failure, which a retry from before does not make good. */
  readonly #failed = new Map<string, number>();
  #failures = 0;
  #bytes = 0;
  #retriesLeft = 0;
  #isRetrying = false;

  constructor(store: CacheStore) {
    this.#store = store;
  }

  /** Deletes `key`: now, or else when the store is back. It never rejects. */
  async delete(key: string, logger: Logger, closing: AbortSignal | undefined): Promise<void> {
    try {
      await this.#store.delete(key);
    } catch (error) {
      const fields = this.#outage.admit();
      if (fields) {
        logger.error("the cache store failed to forget a changed resource", { error, ...fields });
      }
      this.#remember(key);
      this.#retriesLeft = MAX_RETRIES;
      if (!this.#isRetrying) this.#retryAll(closing);
    }
  }

  /** Whether what the store has for `key` should have been deleted. */
  isPending(key: string): boolean {
    return this.#failed.has(key);
  }

  /** Tries a failed deletion again, and rejects if it fails again. */
  async retry(key: string): Promise<void> {
    const failure = this.#failed.get(key);
    if (failure === undefined) return;
    await this.#store.delete(key);
    if (this.#failed.get(key) !== failure) return;
    this.#failed.delete(key);
    this.#bytes -= key.length + KEY_OVERHEAD;
  }

  #remember(key: string): void {
    const bytes = this.#bytes + (this.#failed.has(key) ? 0 : key.length + KEY_OVERHEAD);
    if (bytes > MAX_BYTES) this.lostAt = Date.now();
    else {
      this.#bytes = bytes;
      this.#failed.set(key, ++this.#failures);
    }
  }

  /** Other instances read the same store, so this cannot wait for a request. */
  async #retryAll(closing: AbortSignal | undefined): Promise<void> {
    this.#isRetrying = true;
    while (this.#failed.size > 0 && this.#retriesLeft-- > 0 && !closing?.aborted) {
      await pause(RETRY_DELAY);
      try {
        for (const key of this.#failed.keys()) await this.retry(key);
      } catch {
        // The store is still down, which has been logged.
      }
    }
    this.#isRetrying = false;
  }
}

/** Waits without keeping the process alive, where a timer has a way to say so. */
function pause(ms: number): Promise<void> {
  return new Promise((resolve) => (setTimeout(resolve, ms) as { unref?(): void }).unref?.());
}
