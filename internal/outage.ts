/** Milliseconds after which a client should try again while a store is down. */
export const RETRY_AFTER = 1000;

const LOG_INTERVAL = 10_000;

const outages = new WeakMap<object, Outage>();

/** Keeps the failures of one store from flooding the log: it admits one line in each interval. */
export class Outage {
  #loggedAt = -Infinity;
  #suppressed = 0;

  /** Notes that `error` is one of this store's failures, and returns it. */
  mark<E extends Error>(error: E): E {
    outages.set(error, this);
    return error;
  }

  /** The fields to add to a failure's line, or `undefined` if the line is to be left out. */
  admit(): { suppressed?: number } | undefined {
    // A clock that was set back must not silence the log.
    if (Math.abs(Date.now() - this.#loggedAt) < LOG_INTERVAL) return void this.#suppressed++;
    const suppressed = this.#suppressed;
    [this.#loggedAt, this.#suppressed] = [Date.now(), 0];
    return suppressed === 0 ? {} : { suppressed };
  }
}

/** The outage that `error` was marked with, if any. */
export function outageOf(error: unknown): Outage | undefined {
  return outages.get(error as object);
}
