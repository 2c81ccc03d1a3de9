import { BoundedMap } from "../../internal/bounded_map.ts";

/**
 * Where `cache` keeps responses: bytes by key. A store may drop anything at any time. Keys hold the
 * URL, and the values of the request headers that `Vary` names.
 */
export interface CacheStore {
  /** What was last set for `key`, if it is still there. */
  get(key: string): Uint8Array | undefined | Promise<Uint8Array | undefined>;
  /** Keeps `value` for `ttl` milliseconds, a whole number above 0. */
  set(key: string, value: Uint8Array, ttl: number): void | Promise<void>;
  /** Forgets `key`. */
  delete(key: string): void | Promise<void>;
}

/** About what the runtime needs for an entry besides its key and its bytes. */
const ENTRY_OVERHEAD = 600;

/** A store in this process that holds at most `maxBytes`, keys and bookkeeping included. */
export function memoryStore(maxBytes: number): CacheStore {
  const values = new BoundedMap<Uint8Array>(maxBytes);
  return {
    get: (key) => values.get(key),
    set: (key, value, ttl) => {
      values.set(key, value, ttl, value.length + key.length + ENTRY_OVERHEAD);
    },
    delete: (key) => values.delete(key),
  };
}
