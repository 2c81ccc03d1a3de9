import assert from "node:assert/strict";
import { rateLimit, type RateLimitOptions } from "../../middleware/mod.ts";
import { redisRateLimitStore } from "../../redis/mod.ts";
import { Router } from "../../router/mod.ts";
import { captureLogs } from "../support/logs.ts";
import { spawnProgram } from "../support/process.ts";
import { redisTest } from "../support/redis.ts";
import { SERVE } from "../support/serve.ts";
import { call } from "../support/server.ts";
import { until } from "../support/wait.ts";

function limited(options: Partial<RateLimitOptions>) {
  const router = new Router({ logger: captureLogs().logger })
    .use(rateLimit({ limit: 1, window: 600_000, key: () => "a", ...options }))
    .get("/", () => new Response("ok"));
  return async () => (await call(router, "/")).status;
}

redisTest("two processes with one Redis together admit exactly the limit", async (redis) => {
  const program = `
    import { createClient } from "redis";
    import { rateLimit } from "@sluice/http/middleware";
    import { redisRateLimitStore } from "@sluice/http/redis";
    import { Router } from "@sluice/http/router";
    import { serve } from "${SERVE}";
    const client = await createClient({ url: "${redis.directUrl}" }).connect();
    const store = redisRateLimitStore(client, { timeout: 60_000 });
    const router = new Router().use(rateLimit({ limit: 50, window: 600_000, store }))
      .get("/", () => new Response("ok"));
    const server = serve(router, { host: "127.0.0.1", port: 0 });
    await server.ready;
    console.log(server.url);`;
  await using first = spawnProgram(program);
  await using second = spawnProgram(program);
  const urls = [await first.url(), await second.url()];
  const responses = await Promise.all(
    Array.from({ length: 160 }, (_, i) => fetch(urls[i % 2], { method: "HEAD" })),
  );
  const remaining = responses.filter(({ ok }) => ok)
    .map(({ headers }) => Number(headers.get("ratelimit-remaining")));
  assert.deepEqual(remaining.sort((a, b) => a - b), [...Array(50).keys()]);
  assert.equal(responses.filter(({ status }) => status === 429).length, 110);
});

redisTest("redisRateLimitStore() counts under a versioned key that expires", async (redis) => {
  for (const RESP of [2, 3] as const) {
    const client = await redis.connect({ RESP });
    await client.flushAll();
    // A count as an earlier release left it, but without its expiry.
    await client.set("sluice:rate:v1:1/600000:key:a", "1");
    assert.equal(await limited({ store: redisRateLimitStore(client) })(), 429);
    assert.ok(await client.pTTL("sluice:rate:v1:1/600000:key:a") > 0);
    assert.equal(await limited({ store: redisRateLimitStore(client, { prefix: "b:" }) })(), 200);
    assert.equal(await limited({ store: redisRateLimitStore(client), window: 500_000 })(), 200);
  }
});

redisTest("redisRateLimitStore() ends a window however often it is asked", async (redis) => {
  const store = redisRateLimitStore(await redis.connect());
  await store.increment("a", 100);
  await until(async () => (await store.increment("a", 100)).count === 1);
});

redisTest("rateLimit() follows onStoreError while Redis is down, then returns", async (redis) => {
  const store = redisRateLimitStore(await redis.connect(), { timeout: 300 });
  const [local, allow, deny] = ([undefined, "allow", "deny"] as const)
    .map((onStoreError) => limited({ store, onStoreError }));
  await redis.cut();
  assert.deepEqual([await local(), await local()], [200, 429]);
  assert.deepEqual([await allow(), await allow(), await deny()], [200, 200, 503]);
  await redis.restore();
  redis.silence();
  assert.deepEqual(await Promise.all([local(), allow(), deny()]), [429, 200, 503]);
  await redis.restart();
  await until(async () => await deny() === 429);
});
