import { BoundedMap } from "../internal/bounded_map.ts";
import { checkNumber, checkOptionNames } from "../internal/check_option.ts";
import type { SessionStore } from "./session/types.ts";

/** The id, and the map's own objects. */
const ENTRY_BYTES = 256;

/**
 * A store for `session` in this process's memory. A restart ends its sessions, and other instances
 * do not see them. Above `maxBytes` (default: 64 MiB), the least recently used sessions end.
 *
 * ```ts
 * import { memorySessionStore, session } from "@sluice/http/auth";
 *
 * const secrets = ["at least 32 random characters, from your config"];
 * session({ secrets, store: memorySessionStore() });
 * ```
 */
export function memorySessionStore(options: { maxBytes?: number } = {}): SessionStore {
  checkOptionNames("memorySessionStore", options, ["maxBytes"]);
  const { maxBytes = 64 * 1024 * 1024 } = options;
  checkNumber("memorySessionStore maxBytes", maxBytes, { min: 1024, max: 2 ** 32, whole: true });
  const values = new BoundedMap<string>(maxBytes);

  function keep(id: string, value: string, ttl: number): void {
    const bytes = ENTRY_BYTES + 2 * value.length;
    if (bytes > maxBytes) {
      throw new RangeError(`a session takes ${bytes} bytes, and maxBytes is only ${maxBytes}`);
    }
    values.set(id, value, ttl, bytes);
  }

  return {
    get(id, ttl) {
      const value = values.get(id);
      if (value !== undefined) keep(id, value, ttl);
      return value;
    },
    add: keep,
    replace(id, value, ttl) {
      const found = values.get(id) !== undefined;
      if (found) keep(id, value, ttl);
      return found;
    },
    delete(id) {
      const found = values.get(id) !== undefined;
      values.delete(id);
      return found;
    },
  };
}
