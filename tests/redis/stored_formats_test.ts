import assert from "node:assert/strict";
import { rateLimit } from "../../middleware/mod.ts";
import { redisBackplane, redisRateLimitStore } from "../../redis/mod.ts";
import { Router } from "../../router/mod.ts";
import { EventHub } from "../../sse/mod.ts";
// Written by 605ec91, and read from Redis with XRANGE and GET. Never write it anew.
import stored from "../fixtures/redis_v1.json" with { type: "json" };
import { get, watch } from "../sse/clients.ts";
import { redisTest } from "../support/redis.ts";
import { call } from "../support/server.ts";

const KEY = "sluice:sse:v1:events";
const entries = stored.streams[KEY] as [string, string[]][];
const timeout = 30_000;

redisTest("a released sse:v1 stream is replayed, and continued in its layout", async (redis) => {
  const client = await redis.connect();
  for (const [id, fields] of entries) await client.sendCommand(["XADD", KEY, id, ...fields]);
  await using hub = new EventHub({ replay: 10, backplane: redisBackplane(client, { timeout }) });
  const ada = watch(hub.connect(get(entries[0][0]), {}, { id: "ada", topics: ["news"] }));
  await ada.has(3);
  assert.deepEqual(ada.events.map(({ id }) => id), entries.slice(1, 4).map(([id]) => id));
  assert.deepEqual(ada.events[1], {
    id: entries[2][0],
    event: "paid",
    retry: "5",
    data: '{"n":1}',
  });
  assert.equal(ada.data[2], "private");
  assert.match(ada.text, /data: ?two\ndata: ?lines ☕\n/);

  await Promise.all([
    hub.broadcast({ data: "two\nlines ☕" }),
    hub.publish("news", { event: "paid", data: { n: 1 }, retry: 5 }),
    hub.send("ada", { data: "private" }),
    hub.send("bob", { data: "for another" }),
  ]);
  const all = await client.sendCommand<typeof entries>(["XRANGE", KEY, "-", "+"]);
  assert.deepEqual(
    all.slice(5).map(([, fields]) => fields),
    entries.slice(1).map(([, fields], i) => fields.with(1, all[4 + i][0])),
  );
});

redisTest("released rate:v1 counts go on, by address, key and hashed key", async (redis) => {
  const client = await redis.connect();
  for (const [key, count] of Object.entries(stored.counts)) {
    await client.sendCommand(["SET", key, count, "PX", "600000"]);
  }
  const store = redisRateLimitStore(client, { timeout });
  const headers = { "x-forwarded-for": "192.0.2.7" };
  for (const name of [undefined, "ada {x}", "k".repeat(200)]) {
    const router = new Router()
      .use(rateLimit({ limit: 3, window: 600_000, key: () => name, trustedProxies: 1, store }))
      .get("/", () => new Response());
    assert.equal((await call(router, "/", { headers })).status, 200);
    assert.equal((await call(router, "/", { headers })).status, 429);
  }
  assert.deepEqual((await client.keys("*")).sort(), Object.keys(stored.counts));
});
