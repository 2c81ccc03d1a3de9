import type { SessionStore } from "../auth/session/types.ts";
import { type RedisOptions, redisSettings, runCommand } from "./client.ts";
import type { RedisClient, RedisClusterClient, RedisSentinelClient } from "./client_types.ts";

/**
 * A store for `session` that keeps sessions in Redis, so that they survive a restart and any
 * instance can end them. While Redis is down, a request that uses its session is a 503.
 *
 * ```ts
 * import { session } from "@sluice/http/auth";
 * import { redisSessionStore } from "@sluice/http/redis";
 * import { createClient } from "redis";
 *
 * async function sharedSessions(url: string, secrets: string[]) {
 *   const client = await createClient({ url }).on("error", console.error).connect();
 *   return session({ secrets, store: redisSessionStore(client) });
 * }
 * ```
 */
export function redisSessionStore(
  client: RedisClient | RedisClusterClient | RedisSentinelClient,
  options: RedisOptions = {},
): SessionStore {
  const { prefix, timeout } = redisSettings("redisSessionStore", client, options);

  function run(command: string, id: string, ...rest: string[]): Promise<unknown> {
    return runCommand(client, [command, `${prefix}session:v1:${id}`, ...rest], timeout);
  }

  return {
    async get(id, ttl) {
      const value = await run("GETEX", id, "PX", String(ttl));
      return typeof value === "string" ? value : undefined;
    },
    async add(id, value, ttl) {
      await run("SET", id, value, "PX", String(ttl));
    },
    async replace(id, value, ttl) {
      return await run("SET", id, value, "PX", String(ttl), "XX") !== null;
    },
    async delete(id) {
      return Number(await run("DEL", id)) > 0;
    },
  };
}
