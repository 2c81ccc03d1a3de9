/**
 * What lets many instances of a service act as one, kept in Redis. You bring the client, from the
 * `redis` package: `createClient`, `createCluster` or `createSentinel`. Under Deno it needs
 * `--allow-env='REDIS_*'`, or it never connects.
 *
 * @module
 */
export type { RedisOptions } from "./client.ts";
export type {
  RedisBackplaneClient,
  RedisClient,
  RedisClusterClient,
  RedisSentinelClient,
} from "./client_types.ts";
export { redisBackplane, type RedisBackplaneOptions } from "./backplane.ts";
export { redisCacheStore } from "./cache_store.ts";
export { redisIdempotencyStore } from "./idempotency_store.ts";
export { redisRateLimitStore } from "./rate_limit_store.ts";
export { redisSessionStore } from "./session_store.ts";
