// The advice of docs/redis.md on memory, and each fault that it guards against.
import assert from "node:assert/strict";
import { UnavailableError } from "../../errors/mod.ts";
import { rateLimit, type RateLimitOptions } from "../../middleware/mod.ts";
import { redisBackplane, redisCacheStore, redisRateLimitStore } from "../../redis/mod.ts";
import { Router } from "../../router/mod.ts";
import { EventHub } from "../../sse/mod.ts";
import { captureLogs } from "../support/logs.ts";
import { redisTest, type TestRedis } from "../support/redis.ts";
import { spawnServer } from "../support/redis_server.ts";
import { call } from "../support/server.ts";

type Client = Awaited<ReturnType<TestRedis["connect"]>>;
const timeout = 30_000;

async function limitMemory(client: Client, policy: string) {
  await client.configSet("maxmemory-policy", policy);
  await client.configSet("maxmemory", "3mb");
}

/** Offers the cache pages, 20 MB at most, until `enough`. */
async function fillCache(client: Client, enough = () => Promise.resolve(false)) {
  const store = redisCacheStore(client, { timeout });
  for (let i = 0; i < 400 && !await enough(); i++) {
    await store.set(`/${i}`, new Uint8Array(50_000), 6_000_000);
  }
}

async function lockedOutLogin(client: Client, onStoreError?: RateLimitOptions["onStoreError"]) {
  const store = redisRateLimitStore(client, { timeout });
  const router = new Router({ logger: captureLogs().logger })
    .use(rateLimit({ limit: 1, window: 600_000, key: () => "ada", store, onStoreError }))
    .get("/", () => new Response());
  const login = async () => (await call(router, "/")).status;
  assert.deepEqual([await login(), await login()], [200, 429]);
  return login;
}

const hubOn = (client: Client) =>
  new EventHub({ backplane: redisBackplane(client, { timeout }), logger: captureLogs().logger });

redisTest("a cache in a Redis of its own leaves counts and events alone", async (redis) => {
  const state = await redis.connect();
  await limitMemory(state, "noeviction");
  const login = await lockedOutLogin(state, "deny");
  await using hub = hubOn(state);
  const server = await spawnServer("redis-server");
  try {
    const pages = await redis.connect({ url: `redis://127.0.0.1:${server.port}` });
    await limitMemory(pages, "allkeys-lru");
    await fillCache(pages);
    assert.match(String(await pages.info("stats")), /evicted_keys:[1-9]/);
  } finally {
    await server.stop();
  }
  assert.equal(await login(), 429);
  await hub.broadcast({ data: "still published" });
});

for (const policy of ["allkeys-lru", "allkeys-lfu", "volatile-lru", "volatile-ttl"]) {
  redisTest(`with ${policy}, a cache in another database still evicts counts`, async (redis) => {
    const state = await redis.connect();
    await limitMemory(state, policy);
    const login = await lockedOutLogin(state, "deny");
    // LRU's clock counts seconds and LFU's minutes, so say that the count has been idle.
    const [key] = await state.keys("*");
    const script =
      `redis.call("RESTORE", KEYS[1], 600000, redis.call("DUMP", KEYS[1]), "REPLACE", ARGV[1], ARGV[2])`;
    const idle = policy.endsWith("lfu") ? ["FREQ", "0"] : ["IDLETIME", "60"];
    await state.eval(script, { keys: [key], arguments: idle });
    const pages = await redis.connect({ url: `${redis.directUrl}/1` });
    await fillCache(pages, async () => await state.dbSize() === 0);
    assert.equal(await login(), 200);
  });
}

redisTest('a full Redis with noeviction stops publishing, and only "deny" holds', async (redis) => {
  const client = await redis.connect();
  const local = await lockedOutLogin(client);
  await client.flushAll();
  const deny = await lockedOutLogin(client, "deny");
  await using hub = hubOn(client);
  await hub.broadcast({ data: "1" });
  await limitMemory(client, "noeviction");
  await assert.rejects(fillCache(client), UnavailableError);
  // The refused page was never stored, so take away the room that it left.
  await client.configSet("maxmemory", "2mb");
  await assert.rejects(hub.broadcast({ data: "2" }), UnavailableError);
  assert.deepEqual([await local(), await deny()], [200, 503]);
});
