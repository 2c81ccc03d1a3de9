import assert from "node:assert/strict";
import { Cluster, Redis } from "ioredis";
import { createClient, createClientPool, createMultiDbClient } from "redis";
import * as redis4 from "redis4";
import { redisBackplane, redisCacheStore, redisRateLimitStore } from "../../redis/mod.ts";
import { EventHub } from "../../sse/mod.ts";
import { get, RESET, watch } from "../sse/clients.ts";
import { captureLogs } from "../support/logs.ts";
import { testWithProgram } from "../support/programs.ts";
import { redisTest } from "../support/redis.ts";
import { spawnServer } from "../support/redis_server.ts";
import { tlsSettings, tlsSocket } from "../support/redis_topologies.ts";
import { until } from "../support/wait.ts";

const timeout = 30_000;

function hubOn(client: Parameters<typeof redisBackplane>[0]) {
  const { logger, lines } = captureLogs();
  const hub = new EventHub({ replay: 10, backplane: redisBackplane(client, { timeout }), logger });
  return Object.assign(hub, { lines, seen: watch(hub.connect(get())) });
}

redisTest("clients that cannot work are refused at set-up, by name", ({ url }) => {
  const refused = [
    [redis4.createClient({ url, legacyMode: true }), /got a client in legacyMode/],
    [redis4.createCluster({ rootNodes: [{ url }] }), /got a cluster client of "redis" 4/],
    [new Redis(url, { lazyConnect: true }), /got an "ioredis" client/],
    [new Cluster([url], { lazyConnect: true }), /got an "ioredis" client/],
    [createClientPool({ url }), /got a pool/],
    [null, /got null/],
    [{}, /got object/],
  ] as const;
  for (const make of [redisBackplane, redisCacheStore, redisRateLimitStore]) {
    for (const [client, message] of refused) {
      assert.throws(() => make(client as never), { name: "TypeError", message });
    }
  }
  const { client } = createMultiDbClient({ databases: [{ options: { url } }] });
  assert.throws(() => redisBackplane(client as never), /createMultiDbClient/);
});

redisTest("a store still takes any object with isReady and sendCommand", async (redis) => {
  const client = await redis.connect();
  const own = { isReady: true, sendCommand: (args: string[]) => client.sendCommand(args) };
  assert.equal((await redisRateLimitStore(own, { timeout }).increment("a", 1000)).count, 1);
});

for (const [start, database] of [["", 3], ["/5", 3], ["/5", 0]] as const) {
  redisTest(`a hub delivers after select(${database}) on a URL "${start}"`, async (redis) => {
    const client = await redis.connect({ url: redis.directUrl + start });
    await client.select(database);
    await using hub = hubOn(client);
    await using other = hubOn(await redis.connect({ url: `${redis.directUrl}/${database}` }));
    await until(() => hub.seen.lastId && other.seen.lastId);
    await other.broadcast({ data: "1" });
    await hub.broadcast({ data: "2" });
    await Promise.all([hub.seen.has(2), other.seen.has(2)]);
    assert.deepEqual([hub.seen.data, other.seen.data, hub.lines], [["1", "2"], ["1", "2"], []]);
  });
}

redisTest("a running hub follows its client to another database, with a reset", async (redis) => {
  const client = await redis.connect();
  await using hub = hubOn(client);
  await hub.broadcast({ data: "1" });
  await hub.seen.has(1);
  await client.select(3);
  await hub.broadcast({ data: "2" });
  await hub.seen.has(3);
  assert.deepEqual(hub.seen.data, ["1", RESET, "2"]);
});

redisTest("where CLIENT INFO is forbidden a hub works, and select() is reported", async (redis) => {
  const admin = await redis.connect();
  const commands = "eval xadd xread xrange xrevrange select".split(" ").map((name) => `+${name}`);
  await admin.sendCommand(["ACL", "SETUSER", "app", "on", ">pw", "~sluice:*", ...commands]);
  const url = redis.directUrl.replace("//", "//app:pw@");
  await using hub = hubOn(await redis.connect({ url }));
  await hub.broadcast({ data: "1" });
  await hub.seen.has(1);
  assert.deepEqual(hub.lines, []);

  const client = await redis.connect({ url });
  await client.select(3);
  await using lost = hubOn(client);
  await until(() => JSON.stringify(lost.lines).includes("give the database in the client's URL"));
});

testWithProgram(
  "the backplane and stores work over rediss://",
  ["redis-server"],
  async (program) => {
    const settings = (port: number) => [...tlsSettings(port), "requirepass secret"];
    const server = await spawnServer(program, { settings });
    const url = `rediss://:secret@127.0.0.1:${server.port}/2`;
    const client = createClient({ url, socket: { ...tlsSocket(), reconnectStrategy: false } });
    try {
      await client.on("error", () => {}).connect();
      await using hub = hubOn(client);
      await hub.broadcast({ data: "1" });
      await hub.seen.has(1);
      assert.equal((await redisRateLimitStore(client, { timeout }).increment("a", 1000)).count, 1);
      const cache = redisCacheStore(client, { timeout });
      await cache.set("a", Uint8Array.of(255), 600_000);
      assert.deepEqual(await cache.get("a"), Uint8Array.of(255));
    } finally {
      if (client.isOpen) client.destroy();
      await server.stop();
    }
  },
);
