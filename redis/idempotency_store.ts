import type { IdempotencyRecord, IdempotencyStore } from "../idempotency/store.ts";
import { type RedisOptions, redisSettings, runCommand } from "./client.ts";
import type { RedisClient, RedisClusterClient, RedisSentinelClient } from "./client_types.ts";
import { CANCEL, CLAIM, DELETE, READ, UPDATE } from "./idempotency_scripts.ts";

/**
 * A store for `idempotency` that keeps keys in Redis, so that a call happens once on all instances
 * together, and any of them can replay it. A call costs two commands, and a replay one. While Redis
 * is down or full, a request with a key is a 503. Set `maxmemory-policy noeviction`: a key that
 * Redis evicts can run again.
 *
 * ```ts
 * import { idempotency } from "@sluice/http/idempotency";
 * import { redisIdempotencyStore } from "@sluice/http/redis";
 * import { createClient } from "redis";
 *
 * async function sharedKeys(url: string) {
 *   const client = await createClient({ url }).on("error", console.error).connect();
 *   const store = redisIdempotencyStore(client);
 *   return idempotency({ scope: (_request, ctx) => ctx.state.user.id, store });
 * }
 * ```
 */
export function redisIdempotencyStore(
  client: RedisClient | RedisClusterClient | RedisSentinelClient,
  options: RedisOptions = {},
): IdempotencyStore {
  const { prefix, timeout } = redisSettings("redisIdempotencyStore", client, options);

  function run(script: string, id: string, args: readonly (string | number)[]): Promise<unknown> {
    const key = `${prefix}idempotency:v1:${id}`;
    return runCommand(client, ["EVAL", script, "1", key, ...args.map(String)], timeout);
  }

  return {
    async claim(id, lock, fingerprint) {
      return toRecord(await run(CLAIM, id, [lock.owner, lock.timeout, lock.ttl, fingerprint]));
    },
    async update(id, lock, { from, entries, state }) {
      const args = [lock.owner, lock.timeout, lock.ttl, state, from, ...entries];
      return await run(UPDATE, id, args) as "held" | "cancelled" | "lost";
    },
    async read(id, from) {
      return toRecord(await run(READ, id, [from]));
    },
    async cancel(id) {
      await run(CANCEL, id, []);
    },
    async delete(id, owner) {
      await run(DELETE, id, [owner]);
    },
  };
}

type Reply = [string?, string?, IdempotencyRecord["state"]?, number?, ...string[]];

function toRecord(reply: unknown): IdempotencyRecord | undefined {
  const [owner, fingerprint, state, length, ...entries] = reply as Required<Reply>;
  return owner === undefined ? undefined : { owner, fingerprint, state, length, entries };
}
