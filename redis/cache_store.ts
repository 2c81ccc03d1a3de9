import { Buffer } from "node:buffer";
import { createHash } from "node:crypto";
import type { CacheStore } from "../middleware/cache/store.ts";
import { type RedisOptions, redisSettings, runCommand } from "./client.ts";
import type { RedisClient, RedisClusterClient, RedisSentinelClient } from "./client_types.ts";

/**
 * A store for `cache` that keeps responses in Redis, so that all instances share them and their
 * invalidation. While Redis is down, requests go to their handlers.
 *
 * Every key expires, but only Redis's `maxmemory` bounds their total. Give the cache a Redis of its
 * own: in a shared one it would evict rate counts, or leave no room for them and for events.
 *
 * ```ts
 * import { cache } from "@sluice/http/middleware";
 * import { redisCacheStore } from "@sluice/http/redis";
 * import { createClient } from "redis";
 *
 * async function sharedCache(url: string) {
 *   const client = await createClient({ url }).on("error", console.error).connect();
 *   return cache({ ttl: 5000, store: redisCacheStore(client) });
 * }
 * ```
 */
export function redisCacheStore(
  client: RedisClient | RedisClusterClient | RedisSentinelClient,
  options: RedisOptions = {},
): CacheStore {
  const { prefix, timeout } = redisSettings("redisCacheStore", client, options);

  function run(command: string, key: string, ...rest: string[]): Promise<unknown> {
    // A key can hold a token from a query or a cookie. The hash is synchronous, so that commands
    // reach Redis in the order of the calls.
    const hash = createHash("sha256").update(key).digest("hex");
    return runCommand(client, [command, `${prefix}cache:v1:${hash}`, ...rest], timeout);
  }

  // Replies are decoded as UTF-8, which would damage raw bytes.
  return {
    async get(key) {
      const text = await run("GET", key);
      return typeof text === "string" ? new Uint8Array(Buffer.from(text, "base64")) : undefined;
    },
    async set(key, value, ttl) {
      await run("SET", key, Buffer.from(value).toString("base64"), "PX", String(ttl));
    },
    async delete(key) {
      await run("DEL", key);
    },
  };
}
