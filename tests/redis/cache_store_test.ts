import assert from "node:assert/strict";
import { createHash } from "node:crypto";
import { redisCacheStore } from "../../redis/mod.ts";
import { cached, counting, frozenClock } from "../middleware/cache_support.ts";
import { redisTest } from "../support/redis.ts";

const ttl = 600_000;

redisTest("instances with one Redis share responses, variants and invalidation", async (redis) => {
  const answer = counting({ vary: "Cookie" });
  const a = cached({ ttl, store: redisCacheStore(await redis.connect({ RESP: 2 })) }, answer);
  const b = cached({ ttl, store: redisCacheStore(await redis.connect({ RESP: 3 })) }, answer);
  const cookie = { cookie: "id=TOKEN" };
  assert.deepEqual(await Promise.all([a.get(), a.get()]), ["1", "1"]);
  assert.equal(await a.get("/", cookie), "2");
  assert.deepEqual([await b.get(), await b.get("/", cookie)], ["1", "2"]);
  assert.equal(b.runs, 0);
  await b.send("/", {}, "PUT");
  assert.deepEqual([await a.get(), await a.get("/", cookie)], ["3", "4"]);

  const client = await redis.connect();
  for (const key of await client.keys("*")) {
    assert.match(key, /^sluice:cache:v1:[\da-f]{64}$/);
    assert.ok(await client.pTTL(key) > 0);
    assert.doesNotMatch(atob((await client.get(key))!), /TOKEN/);
  }
});

redisTest("redisCacheStore() keeps every byte, and keeps prefixes apart", async (redis) => {
  const client = await redis.connect();
  const bytes = Uint8Array.from({ length: 500_000 }, (_, i) => i);
  const [a, same, other] = ["a:", "a:", "b:"].map((prefix) =>
    cached({ ttl, store: redisCacheStore(client, { prefix }) }, () => new Response(bytes))
  );
  await a.get();
  assert.deepEqual(await (await same.send()).bytes(), bytes);
  await other.get();
  assert.deepEqual([same.runs, other.runs], [0, 1]);
});

redisTest("redisCacheStore() opens what version 1 stored", async (redis) => {
  const client = await redis.connect();
  const stored = {
    "http://localhost/a?b": '{"v":1,"vary":["x-lang"],"generation":"g"}\n',
    'http://localhost/a?b\ng\n["fr"]':
      '{"v":1,"bornAt":1700000000000,"lifetime":60000,"vary":["x-lang"],"audience":"cookie",' +
      '"status":200,"statusText":"","headers":[["vary","X-Lang"]],' +
      '"edits":[["set","x-inner","1"]]}\nbonjour',
  };
  for (const [key, value] of Object.entries(stored)) {
    const hash = createHash("sha256").update(key).digest("hex");
    await client.set(`sluice:cache:v1:${hash}`, btoa(value));
  }
  using clock = frozenClock();
  clock.tick(1_700_000_005_000 - Date.now());
  const hit = await cached({ store: redisCacheStore(client) }).send("/a?b", { "x-lang": "fr" });
  assert.equal(await hit.text(), "bonjour");
  assert.deepEqual(Object.fromEntries(hit.headers), { age: "5", vary: "X-Lang", "x-inner": "1" });
});

redisTest("cache() runs its handlers while Redis is down, then returns", async (redis) => {
  const app = cached({ ttl, store: redisCacheStore(await redis.connect()) });
  await app.get();
  await redis.cut();
  assert.deepEqual([await app.get(), await app.get()], ["2", "3"]);
  await redis.restore();
  assert.equal(await app.get(), "1");
  assert.deepEqual(app.lines.map((line) => line.level), ["warn"]);
});
