/**
 * Where `idempotency` keeps its keys. Each method must be atomic, and rejects while the store is
 * down. A record is a list of opaque texts, which only the request that holds its lock may extend.
 *
 * `claim` and `read` first look at the lock: a `"running"` record whose lock has expired becomes
 * `"lost"`, and stays so. Until then, its owner may still renew the lock.
 */
export interface IdempotencyStore {
  /**
   * Makes a `"running"` record with no entries and gives `undefined`; or, if `id` has a record, gives
   * that with its first entry. It rejects if the store is full, and never evicts a record.
   */
  claim(
    id: string,
    lock: IdempotencyLock,
    fingerprint: string,
  ): Promise<IdempotencyRecord | undefined>;
  /**
   * Renews the lock, writes `entries` from the index `from` on, and sets the state. A call that
   * failed is repeated, so it may find its own entries and state there already.
   *
   * It gives `"lost"` and writes nothing if the record is missing, lost, another owner's, or shorter
   * than `from`; `"full"` if there is no room; and otherwise whether the record was cancelled.
   */
  update(
    id: string,
    lock: IdempotencyLock,
    change: { from: number; entries: readonly string[]; state: "running" | "done" | "rerunnable" },
  ): Promise<"held" | "cancelled" | "full" | "lost">;
  /** The record, with some of its entries from the index `from` on: at least one, if there is any. */
  read(id: string, from: number): Promise<IdempotencyRecord | undefined>;
  /** Marks the record as cancelled, if there is one. */
  cancel(id: string): Promise<void>;
  /** Removes the record, if it is this owner's. */
  delete(id: string, owner: string): Promise<void>;
}

/** One request's hold on a record of an {@link IdempotencyStore}. */
export interface IdempotencyLock {
  /** A random text that stands for the request. */
  readonly owner: string;
  /** Milliseconds after each write at which the lock expires. */
  readonly timeout: number;
  /** Milliseconds that the record is kept after it has ended, or its lock has expired. */
  readonly ttl: number;
}

/** What an {@link IdempotencyStore} has for one key. */
export interface IdempotencyRecord {
  /** The owner of the lock that made it. */
  readonly owner: string;
  /** The hash of the request that made it. */
  readonly fingerprint: string;
  /** `"rerunnable"` is a stream that has failed, and that a new call may replace. */
  readonly state: "running" | "done" | "rerunnable" | "lost";
  /** How many entries it has in all. */
  readonly length: number;
  /** The entries that were asked for. */
  readonly entries: readonly string[];
}
