import { BoundedMap } from "../../internal/bounded_map.ts";

/** The state of one key's window. */
export interface RateLimitCount {
  /** The requests in this window, the present one included. */
  readonly count: number;
  /** Milliseconds until the window ends. */
  readonly resetAfter: number;
}

/** Where `rateLimit` counts. */
export interface RateLimitStore {
  /**
   * Adds one to the count of `key`, in one atomic step. A key with no open window gets one of
   * `window` milliseconds; later calls do not prolong it.
   */
  increment(key: string, window: number): RateLimitCount | Promise<RateLimitCount>;
}

/** Counts in this process, for at most `maxKeys` keys. */
export function memoryCounter(maxKeys: number, window: number): (key: string) => RateLimitCount {
  const windows = new BoundedMap<{ count: number; start: number }>(maxKeys);
  return (key) => {
    const now = Date.now();
    let open = windows.get(key);
    // A clock that was set back must not lock clients out until it has caught up.
    if (open === undefined || open.start > now) {
      windows.set(key, open = { count: 0, start: now }, window);
    }
    return { count: ++open.count, resetAfter: open.start + window - now };
  };
}
