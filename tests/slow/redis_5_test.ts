import assert from "node:assert/strict";
import { createClient, createCluster, createSentinel } from "redis5";
import { redisBackplane, redisCacheStore, redisRateLimitStore } from "../../redis/mod.ts";
import { EventHub } from "../../sse/mod.ts";
import { get, watch } from "../sse/clients.ts";
import { redisTest } from "../support/redis.ts";

const timeout = 30_000;

redisTest("a plain client of redis 5 works", async ({ url }) => {
  const client = await createClient({ url }).connect();
  try {
    await client.select(3);
    await using hub = new EventHub({ backplane: redisBackplane(client, { timeout }) });
    const seen = watch(hub.connect(get()));
    await hub.broadcast({ data: "1" });
    await seen.has(1);
    assert.equal((await redisRateLimitStore(client, { timeout }).increment("a", 1000)).count, 1);
    const cache = redisCacheStore(client, { timeout });
    await cache.set("a", Uint8Array.of(255), 600_000);
    assert.deepEqual(await cache.get("a"), Uint8Array.of(255));
  } finally {
    client.destroy();
  }
});

redisTest("its cluster and sentinel clients are refused by name", ({ url }) => {
  const { hostname: host, port } = new URL(url);
  const cluster = createCluster({ rootNodes: [{ url }] });
  const sentinel = createSentinel({ name: "main", sentinelRootNodes: [{ host, port: +port }] });
  assert.throws(() => redisCacheStore(cluster as never), /a cluster client older than "redis" 6.2/);
  assert.throws(() => redisCacheStore(sentinel as never), /a sentinel client of "redis" 5/);
});
