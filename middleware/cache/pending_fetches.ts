import { BoundedMap } from "../../internal/bounded_map.ts";
import type { Entry } from "./record.ts";

/**
 * What a miss tells those who waited for it: a response to share; that each must run the handler
 * itself, this time (`"failed"`) or from now on (`"unshared"`); that the handler is `"down"`, so
 * that a stale response may do; or that another should try.
 */
export type Outcome = { entry: Entry; variant: string } | "failed" | "down" | "unshared" | "retry";

/** One run of the handler whose response may get stored. */
export interface PendingFetch {
  /** False once it has settled or its URL has changed: what the handler read may be out of date. */
  readonly isCurrent: () => boolean;
  /** Lets those who wait go on. The first call counts. */
  readonly release: (outcome: Outcome) => void;
  /** Releases them, and ends the fetch. */
  readonly settle: (outcome: Outcome) => void;
  /** Resolves when it has ended. */
  readonly settled: Promise<void>;
}

/** The longest that a request waits for another's handler. */
const MAX_WAIT = 10_000;
/** How much is remembered of keys whose responses are not shared, and for how long. */
const UNSHARED_BYTES = 1024 * 1024;
const UNSHARED_TTL = 600_000;

/** The misses in progress. There is at most one for each request in progress. */
export class PendingFetches {
  readonly #leaders = new Map<string, Promise<Outcome>>();
  readonly #invalidators = new Map<string, Set<() => void>>();
  readonly #unshared = new BoundedMap<true>(UNSHARED_BYTES);

  /** The outcome of the miss that a request for `key` should wait for, if there is one. */
  leader(key: string): Promise<Outcome> | undefined {
    return this.#leaders.get(key);
  }

  /** Whether waiting for `key` was in vain last time, as it is for every private page. */
  isUnshared(key: string): boolean {
    return this.#unshared.get(key) !== undefined;
  }

  start(url: string, key: string): PendingFetch {
    let current = true;
    let wake: ((outcome: Outcome) => void) | undefined;
    let timer: ReturnType<typeof setTimeout> | undefined;

    const release = (outcome: Outcome): void => {
      if (outcome === "unshared") this.#unshared.set(key, true, UNSHARED_TTL, key.length + 200);
      else if (typeof outcome === "object") this.#unshared.delete(key);
      if (wake === undefined) return;
      clearTimeout(timer);
      this.#leaders.delete(key);
      wake(outcome);
      wake = undefined;
    };
    const invalidate = (): void => {
      current = false;
      release("retry");
    };

    if (!this.#leaders.has(key) && !this.isUnshared(key)) {
      this.#leaders.set(key, new Promise((resolve) => wake = resolve));
      timer = setTimeout(release, MAX_WAIT, "unshared");
    }
    const siblings = this.#invalidators.get(url) ?? new Set();
    this.#invalidators.set(url, siblings.add(invalidate));

    let onSettled: () => void;
    const settled = new Promise<void>((resolve) => onSettled = resolve);
    const settle = (outcome: Outcome): void => {
      current = false;
      onSettled();
      release(outcome);
      if (siblings.delete(invalidate) && siblings.size === 0) this.#invalidators.delete(url);
    };
    return { isCurrent: () => current, release, settle, settled };
  }

  /** Keeps the misses in progress for `url` from being stored or shared. */
  invalidate(url: string): void {
    this.#invalidators.get(url)?.forEach((invalidate) => invalidate());
  }
}
