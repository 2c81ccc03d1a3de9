// What `cache` has in common with earlier releases, which may share its Redis during a deploy.
import assert from "node:assert/strict";
import { redisCacheStore } from "../../redis/mod.ts";
import released from "../fixtures/cache_v1.json" with { type: "json" };
import withStaleTimes from "../fixtures/cache_v1_stale.json" with { type: "json" };
import { redisTest, type TestRedis } from "../support/redis.ts";
import { cached, counting, frozenClock } from "./cache_support.ts";
import { test } from "../support/test.ts";

async function releasedStore(redis: TestRedis) {
  const client = await redis.connect();
  await client.mSet(released.redis);
  return redisCacheStore(client);
}

redisTest("cache() gives the same hits from a Redis that release 605ec91 filled", async (redis) => {
  const app = cached({ store: await releasedStore(redis) });
  using clock = frozenClock();
  clock.tick(released.now - Date.now());
  for (const { url, headers, response: expected } of released.hits) {
    const hit = await app.send(url, headers);
    const body = btoa(String.fromCharCode(...await hit.bytes()));
    const got = { status: hit.status, headers: Object.fromEntries(hit.headers), body };
    assert.deepEqual(got, expected, url);
  }
  assert.deepEqual([released.hits.length, app.runs], [10, 0]);
});

redisTest(
  "cache() revalidates what release 605ec91 stored, and never uses it stale",
  async (redis) => {
    const options = { store: await releasedStore(redis), staleIfError: 60_000 };
    const app = cached(options, (_, { headers }) => {
      return new Response(null, { status: headers.get("if-none-match") === '"a"' ? 304 : 503 });
    });
    using clock = frozenClock();
    clock.tick(released.now + 60_000 - Date.now());
    assert.equal(await app.get("http://shop.test/tagged"), "tagged");
    assert.equal((await app.send("http://shop.test/plain")).status, 503);
  },
);

test("cache() stores nothing that release 605ec91 would take for fresh too long", async () => {
  using _clock = frozenClock();
  for (
    const [directives, freshFor] of [
      ["max-age=5", 5000],
      ["max-age=5, stale-while-revalidate=60, stale-if-error=60", 5000],
      ["max-age=0, stale-if-error=60", -Infinity],
      ["public, max-age=60, no-cache", -Infinity],
    ] as const
  ) {
    const written = new Map<string, Uint8Array>();
    const store = { get() {}, set: (key, value) => void written.set(key, value), delete() {} };
    await cached({ store }, counting({ "cache-control": directives, etag: '"a"' })).get();
    // Under the same key as ever, so that the invalidations of either release reach it.
    const record = JSON.parse(
      new TextDecoder().decode(written.get("http://localhost/")).split("\n")[0],
    );
    assert.equal(record.v, 1);
    // That release's whole test of freshness. Its clock may be behind ours.
    for (const age of [-2000, 0, 4999, 5000, 30_000]) {
      const isFresh = Date.now() + age - record.bornAt < record.lifetime;
      assert.equal(isFresh, age < freshFor, `${directives} at ${age}`);
    }
  }
});

redisTest("cache() keeps to the stale times that release 8375936 stored", async (redis) => {
  const client = await redis.connect();
  await client.mSet(withStaleTimes.redis);
  const app = cached({ store: redisCacheStore(client) }, (_, { headers }, { path }) => {
    if (path === "/revalidating") {
      return new Response("new", { headers: { "cache-control": "max-age=5" } });
    }
    return new Response(null, { status: headers.get("if-none-match") === '"a"' ? 304 : 503 });
  });
  using clock = frozenClock();
  clock.tick(withStaleTimes.now + 64_000 - Date.now());
  const get = (path, language = "fr") =>
    app.get(`http://shop.test${path}`, { "accept-language": language });
  assert.deepEqual([await get("/revalidating"), await get("/revalidating")], [
    "/revalidating",
    "new",
  ]);
  assert.deepEqual([await get("/if-error"), await get("/if-error", "de")], ["/if-error", ""]);
  clock.tick(-10_000);
  assert.equal(await get("/no-cache"), "/no-cache");
  clock.tick(11_000);
  assert.equal(await get("/if-error"), "");
});
