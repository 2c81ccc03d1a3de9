import type { RateLimitStore } from "../middleware/rate_limit/store.ts";
import { type RedisOptions, redisSettings, runCommand } from "./client.ts";
import type { RedisClient, RedisClusterClient, RedisSentinelClient } from "./client_types.ts";

// One script, so that no count is ever left without an expiry. Time is Redis's own, so the clocks
// of the instances need not agree.
const INCREMENT = `local count = redis.call("INCR", KEYS[1])
local left = redis.call("PTTL", KEYS[1])
if left < 0 then
  redis.call("PEXPIRE", KEYS[1], ARGV[1])
  left = tonumber(ARGV[1])
end
return {count, left}`;

/**
 * A store for `rateLimit` that counts in Redis, so that all instances together admit exactly the
 * limit. Each request costs one command. While Redis is down, `onStoreError` decides.
 *
 * ```ts
 * import { rateLimit } from "@sluice/http/middleware";
 * import { redisRateLimitStore } from "@sluice/http/redis";
 * import { createClient } from "redis";
 *
 * async function sharedLimit(url: string) {
 *   const client = await createClient({ url }).on("error", console.error).connect();
 *   return rateLimit({ limit: 100, window: 60_000, store: redisRateLimitStore(client) });
 * }
 * ```
 */
export function redisRateLimitStore(
  client: RedisClient | RedisClusterClient | RedisSentinelClient,
  options: RedisOptions = {},
): RateLimitStore {
  const { prefix, timeout } = redisSettings("redisRateLimitStore", client, options);
  return {
    async increment(key, window) {
      const args = ["EVAL", INCREMENT, "1", `${prefix}rate:v1:${key}`, String(window)];
      const [count, resetAfter] = await runCommand(client, args, timeout) as [number, number];
      return { count, resetAfter };
    },
  };
}
