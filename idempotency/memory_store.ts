import { UnavailableError } from "../errors/mod.ts";
import type { IdempotencyLock, IdempotencyRecord, IdempotencyStore } from "./store.ts";

/** The bytes that a record and an entry take beside their text, rounded up from V8's heap. */
const RECORD_BYTES = 500;
const ENTRY_BYTES = 40;
/** New keys may fill this share. The rest is for the outcomes of those that are running. */
const SHARE_FOR_NEW_KEYS = 0.75;
/** A last entry up to this size always fits, so that a record can say why it has no more. */
const LAST_WORD_BYTES = 1024;
const PAGE = 500;

interface Held {
  readonly owner: string;
  readonly fingerprint: string;
  state: IdempotencyRecord["state"];
  entries: string[];
  isCancelled: boolean;
  bytes: number;
  lockedUntil: number;
  expiresAt: number;
}

/** The default store, for one process. It holds no timer: each claim clears out what has expired. */
export class MemoryStore implements IdempotencyStore {
  readonly #maxBytes: number;
  readonly #running = new Map<string, Held>();
  /** In the order in which they expire, since one middleware has one `ttl`. */
  readonly #ended = new Map<string, Held>();
  /** When to look for expired records next. */
  #sweepAt = 0;
  #bytes = 0;

  constructor(maxBytes: number) {
    this.#maxBytes = maxBytes;
  }

  claim(
    id: string,
    lock: IdempotencyLock,
    fingerprint: string,
  ): Promise<IdempotencyRecord | undefined> {
    const now = performance.now();
    if (now >= this.#sweepAt) this.#sweep(now, lock.ttl);
    const found = this.#look(id, 0, 1);
    if (found !== undefined) return Promise.resolve(found);
    if (this.#bytes + RECORD_BYTES > this.#maxBytes * SHARE_FOR_NEW_KEYS) {
      const advice = `raise maxBytes from ${this.#maxBytes}, shorten ttl, or give a store`;
      const cause = new RangeError(advice);
      return Promise.reject(new UnavailableError("the store of keys is full", { cause }));
    }
    this.#bytes += RECORD_BYTES;
    this.#running.set(id, {
      owner: lock.owner,
      fingerprint,
      state: "running",
      entries: [],
      isCancelled: false,
      bytes: RECORD_BYTES,
      lockedUntil: now + lock.timeout,
      expiresAt: now + lock.timeout + lock.ttl,
    });
    return Promise.resolve(undefined);
  }

  update(
    ...[id, lock, { from, entries, state }]: Parameters<IdempotencyStore["update"]>
  ): ReturnType<IdempotencyStore["update"]> {
    const held = this.#running.get(id);
    if (held?.owner !== lock.owner || held.state === "lost") return Promise.resolve("lost");
    const bytes = entries.reduce((sum, entry) => sum + sizeOf(entry), 0);
    const allowance = state === "running" ? 0 : LAST_WORD_BYTES;
    if (bytes > allowance && this.#bytes + bytes > this.#maxBytes) return Promise.resolve("full");

    entries.forEach((entry, index) => held.entries[from + index] = entry);
    held.bytes += bytes;
    this.#bytes += bytes;
    held.state = state;
    held.lockedUntil = performance.now() + (state === "running" ? lock.timeout : 0);
    held.expiresAt = held.lockedUntil + lock.ttl;
    if (state !== "running") {
      // An array that has grown keeps spare room.
      held.entries = held.entries.slice();
      this.#running.delete(id);
      this.#ended.set(id, held);
    }
    return Promise.resolve(held.isCancelled ? "cancelled" : "held");
  }

  read(id: string, from: number): Promise<IdempotencyRecord | undefined> {
    return Promise.resolve(this.#look(id, from, PAGE));
  }

  cancel(id: string): Promise<void> {
    const held = this.#running.get(id);
    if (held !== undefined) held.isCancelled = true;
    return Promise.resolve();
  }

  delete(id: string, owner: string): Promise<void> {
    const held = this.#running.get(id) ?? this.#ended.get(id);
    if (held?.owner === owner) this.#remove(id, held);
    return Promise.resolve();
  }

  #look(id: string, from: number, count: number): IdempotencyRecord | undefined {
    const held = this.#running.get(id) ?? this.#ended.get(id);
    if (held === undefined) return undefined;
    const now = performance.now();
    if (held.expiresAt <= now) return void this.#remove(id, held);
    if (held.state === "running" && held.lockedUntil <= now) held.state = "lost";
    const { owner, fingerprint, state, entries } = held;
    const page = entries.slice(from, from + count);
    return { owner, fingerprint, state, length: entries.length, entries: page };
  }

  /** At most once a second, since a `Map` is slow to find its first key after many deletions. */
  #sweep(now: number, ttl: number): void {
    this.#sweepAt = now + Math.min(ttl, 1000);
    for (const [id, held] of this.#running) if (held.expiresAt <= now) this.#remove(id, held);
    for (const [id, held] of this.#ended) {
      if (held.expiresAt > now) return;
      this.#remove(id, held);
    }
  }

  #remove(id: string, held: Held): void {
    this.#running.delete(id);
    this.#ended.delete(id);
    this.#bytes -= held.bytes;
  }
}

/** Engines keep text in one byte for each character, unless it has any beyond Latin-1. */
function sizeOf(entry: string): number {
  return ENTRY_BYTES + entry.length * (/[\u0100-\uffff]/.test(entry) ? 2 : 1);
}
