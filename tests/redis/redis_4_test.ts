import assert from "node:assert/strict";
import { createClient } from "redis4";
import { rateLimit, Router } from "../../mod.ts";
import * as redis from "../../redis/mod.ts";
import { EventHub } from "../../sse/mod.ts";
import { get, watch } from "../sse/clients.ts";
import { captureLogs } from "../support/logs.ts";
import { redisTest } from "../support/redis.ts";
import { call } from "../support/server.ts";
import { until } from "../support/wait.ts";

const timeout = 30_000;

async function connect(url: string) {
  const client = createClient({ url, socket: { reconnectStrategy: 20 } }).on("error", () => {});
  await client.connect();
  return Object.assign(client, { [Symbol.asyncDispose]: () => client.disconnect() });
}

redisTest("the stores work with a client of redis 4", async ({ url }) => {
  await using client = await connect(url);
  const store = redis.redisRateLimitStore(client, { timeout });
  const router = new Router({ logger: captureLogs().logger })
    .use(rateLimit({ limit: 1, window: 60_000, store, onStoreError: "deny" }))
    .get("/", () => new Response());
  assert.deepEqual([(await call(router, "/")).status, (await call(router, "/")).status], [
    200,
    429,
  ]);

  const cache = redis.redisCacheStore(client, { timeout });
  await cache.set("a", Uint8Array.of(255), 600_000);
  assert.deepEqual([await cache.get("a"), await cache.get("b")], [Uint8Array.of(255), undefined]);

  const sessions = redis.redisSessionStore(client, { timeout });
  assert.equal(await sessions.replace("a", "1", 600_000), false);
  await sessions.add("a", "2", 600_000);
  assert.deepEqual([await sessions.get("a", 600_000), await sessions.delete("a")], ["2", true]);
});

redisTest("a client of redis 4 times out, and works again after the outage", async (server) => {
  await using client = await connect(server.url);
  server.silence();
  const impatient = redis.redisRateLimitStore(client, { timeout: 20 });
  await assert.rejects(impatient.increment("a", 60_000), { name: "TimeoutError" });
  await server.cut();
  await until(() => !client.isReady);
  await assert.rejects(impatient.increment("a", 60_000), { name: "UnavailableError" });
  await server.restore();
  await until(() => client.isReady);
  const store = redis.redisRateLimitStore(client, { timeout });
  assert.equal((await store.increment("a", 60_000)).count, 1);
});

redisTest(
  "a hub on redis 4 delivers through an outage, and closes its connection",
  async (server) => {
    await using client = await connect(server.url);
    const { logger } = captureLogs();
    const hub = new EventHub({ backplane: redis.redisBackplane(client, { timeout }), logger });
    const seen = watch(hub.connect(get()));
    await hub.broadcast({ data: "1" });
    await seen.has(1);
    await server.cut();
    await until(() => !client.isReady);
    await server.restore();
    await until(() => client.isReady);
    await hub.broadcast({ data: "2" });
    await seen.has(2);
    assert.deepEqual(seen.data, ["1", "2"]);
    await hub.close();
    await until(async () => (await client.clientList()).length === 1);
  },
);

redisTest(
  "a hub on redis 4 that is closed while it connects leaves no connection",
  async (server) => {
    await using client = await connect(server.directUrl);
    const closed = Promise.withResolvers();
    const { duplicate } = client;
    client.duplicate = () => {
      const copy = duplicate.call(client);
      const { connect } = copy;
      copy.connect = () => {
        const connecting = connect.call(copy);
        closed.resolve(Promise.allSettled([connecting, hub.close()]));
        return connecting;
      };
      return copy;
    };
    const hub = new EventHub({ backplane: redis.redisBackplane(client, { timeout }) });
    await closed.promise;
    await until(async () => (await client.clientList()).length === 1);
  },
);
