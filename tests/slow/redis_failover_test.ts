import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { RESP_TYPES } from "redis";
import { TimeoutError, UnavailableError } from "../../errors/mod.ts";
import { rateLimit } from "../../middleware/mod.ts";
import { redisBackplane, redisCacheStore, redisRateLimitStore } from "../../redis/mod.ts";
import { Router } from "../../router/mod.ts";
import { EventHub } from "../../sse/mod.ts";
import { get, numbers, RESET, watch } from "../sse/clients.ts";
import { captureLogs } from "../support/logs.ts";
import { testWithProgram } from "../support/programs.ts";
import {
  eventually,
  type Node,
  startCluster,
  startSentinels,
} from "../support/redis_topologies.ts";
import { call } from "../support/server.ts";

type Client = Parameters<typeof redisBackplane>[0];

const PATIENT = 60_000;
const succeeds = (promise: unknown) => Promise.resolve(promise).then(() => true, () => false);

function test(name: string, fn: (program: string) => Promise<void>) {
  testWithProgram(name, ["redis-server"], fn);
}

/** A hub with one client of its own, `seen`. */
async function instance(client: Client, prefix: string, timeout = PATIENT) {
  const { logger, lines } = captureLogs();
  const backplane = redisBackplane(client, { prefix, timeout });
  const hub = new EventHub({ replay: 100, backplane, logger });
  const seen = watch(hub.connect(get()));
  await eventually(() => seen.lastId);
  return Object.assign(hub, { seen, lines });
}

const broadcastAll = (hub: EventHub, list: string[]) =>
  Promise.all(list.map((data) => hub.broadcast({ data })));

async function replicated(primary: Node, replica: Node) {
  const offset = async (node: Node) =>
    Number(/master_repl_offset:(\d+)/.exec(await node.run("INFO"))![1]);
  const written = await offset(primary);
  await eventually(async () => await offset(replica) >= written);
}

for (const [kind, start] of [["a cluster", startCluster], ["sentinels", startSentinels]] as const) {
  test(`instances share events, counts and cache through ${kind}, over TLS`, async (program) => {
    await using redis = await start(program, { tls: true });
    const clients = [
      await redis.connect({ RESP: 2, keyPrefix: "other:", useReplicas: true, replicaPoolSize: 1 }),
      await redis.connect({
        RESP: 3,
        minimizeConnections: true,
        commandOptions: {
          typeMapping: { [RESP_TYPES.BLOB_STRING]: Buffer, [RESP_TYPES.NUMBER]: String },
        },
      }),
    ];
    await using a = await instance(clients[0], "sluice:");
    await using b = await instance(clients[1], "sluice:");
    await Promise.all([broadcastAll(a, numbers(1, 600)), broadcastAll(b, numbers(601, 1200))]);
    await Promise.all([a.seen.has(1200), b.seen.has(1200)]);
    assert.deepEqual(a.seen.events, b.seen.events);
    assert.deepEqual(a.seen.data.filter((n) => Number(n) <= 600), numbers(1, 600));

    const routers = clients.map((client) => {
      const store = redisRateLimitStore(client, { timeout: PATIENT });
      return new Router()
        .use(rateLimit({ limit: 2, window: 600_000, store, key: (request) => request.url }))
        .get("/", () => new Response());
    });
    const caches = clients.map((client) => redisCacheStore(client, { timeout: PATIENT }));
    // Enough keys to reach every node of a cluster.
    for (const n of numbers(1, 20)) {
      const statuses = [];
      for (const i of [0, 1, 0, 1]) statuses.push((await call(routers[i], `/?${n}`)).status);
      assert.deepEqual(statuses, [200, 200, 429, 429]);
      const bytes = Uint8Array.of(0, 255, Number(n));
      await caches[0].set(n, bytes, 600_000);
      assert.deepEqual(await caches[1].get(n), bytes);
      await caches[1].delete(n);
      assert.equal(await caches[0].get(n), undefined);
    }
    assert.deepEqual([...a.lines, ...b.lines], []);
  });

  for (const death of ["is killed", "falls silent"]) {
    test(`with ${kind}, all goes on when the primary ${death} midway`, async (program) => {
      await using redis = await start(program);
      const { primary, replica, prefix } = redis;
      const client = await redis.connect();
      await using a = await instance(client, prefix, 2000);
      await using b = await instance(await redis.connect(), prefix, 2000);
      const counts = redisRateLimitStore(client, { prefix, timeout: PATIENT });
      const cache = redisCacheStore(client, { prefix, timeout: PATIENT });
      await counts.increment("ada", 600_000);
      await cache.set("page", Uint8Array.of(1), 600_000);
      await replicated(primary, replica);

      const confirmed: string[] = [];
      let sent = 0;
      let failures = 0;
      const publish = () => {
        const data = String(++sent);
        return a.broadcast({ data }).then(() => confirmed.push(data), (error) => {
          assert.ok(error instanceof UnavailableError || error instanceof TimeoutError);
          failures++;
          return 0;
        });
      };
      await eventually(async () => await publish() >= 50);
      const underWay = Array.from({ length: 20 }, publish);
      await (death === "is killed" ? primary.stop() : primary.freeze());
      await Promise.all(underWay);
      await eventually(async () => await publish() >= 120);
      assert.ok(failures > 0);

      for (const { seen } of [a, b]) {
        await eventually(() => seen.data.at(-1) === confirmed.at(-1));
        const got = seen.data.filter((data) => data !== RESET);
        assert.deepEqual(got, [...new Set(got)].sort((x, y) => Number(x) - Number(y)));
        if (!seen.data.includes(RESET)) {
          assert.deepEqual(confirmed.filter((n) => !got.includes(n)), []);
        }
        assert.deepEqual(got.slice(-50), confirmed.slice(-50));
      }
      assert.equal((await counts.increment("ada", 600_000)).count, 2);
      assert.deepEqual(await cache.get("page"), Uint8Array.of(1));
    });
  }

  test(`with ${kind}, events that the new primary lacks are announced`, async (program) => {
    await using redis = await start(program);
    const { primary, replica, prefix } = redis;
    const client = await redis.connect();
    await using a = await instance(client, prefix, 2000);
    await using b = await instance(await redis.connect(), prefix, 2000);
    await a.broadcast({ data: "kept" });
    await replicated(primary, replica);
    await primary.run("ACL", "SETUSER", "default", "-psync", "-sync");
    await primary.run("CLIENT", "KILL", "TYPE", "replica");
    await a.broadcast({ data: "lost" });
    await Promise.all([a.seen.has(2), b.seen.has(2)]);
    await primary.stop();

    // While there is no primary, a request is not kept waiting, and is not counted later.
    const counts = redisRateLimitStore(client, { prefix, timeout: PATIENT });
    await assert.rejects(async () => await counts.increment("ada", 600_000), UnavailableError);

    await eventually(() => a.seen.data.includes(RESET) && b.seen.data.includes(RESET));
    await eventually(() => succeeds(b.broadcast({ data: "after" })));
    for (const { seen } of [a, b]) {
      await eventually(() => seen.data.includes("after"));
      assert.deepEqual([...new Set(seen.data)], ["kept", "lost", RESET, "after"]);
    }
    assert.equal((await counts.increment("ada", 600_000)).count, 1);
  });

  test(`with ${kind}, a hub may be made before its client connects`, async (program) => {
    await using redis = await start(program);
    const connected = await redis.connect();
    const client = (connected.duplicate as () => typeof connected)();
    client.on("error", () => {});
    const hub = instance(client, redis.prefix);
    try {
      await client.connect();
      await using early = await hub;
      await early.broadcast({ data: "1" });
      await early.seen.has(1);
    } finally {
      await client.destroy();
    }
  });
}

test("events keep their order while a cluster moves the stream to another node", async (program) => {
  await using redis = await startCluster(program);
  const { primary: from, others: [to, third], prefix } = redis;
  await using a = await instance(await redis.connect(), prefix);
  await using b = await instance(await redis.connect(), prefix);
  const key = `${prefix}sse:v1:events`;
  const slot = await from.run("CLUSTER", "KEYSLOT", key);
  const [fromId, toId] = await Promise.all([from, to].map((node) => node.run("CLUSTER", "MYID")));

  const published: Promise<void>[] = [];
  const publisher = setInterval(() => {
    published.push(a.broadcast({ data: String(published.length + 1) }));
  }, 1);
  const deliveryGoesOn = () => b.seen.has(published.length + 50);
  try {
    await deliveryGoesOn();
    await to.run("CLUSTER", "SETSLOT", slot, "IMPORTING", fromId);
    await from.run("CLUSTER", "SETSLOT", slot, "MIGRATING", toId);
    assert.equal(await from.run("MIGRATE", "127.0.0.1", to.port, key, 0, PATIENT), "OK");
    await deliveryGoesOn();
    for (const node of [to, from, third]) await node.run("CLUSTER", "SETSLOT", slot, "NODE", toId);
    await deliveryGoesOn();
  } finally {
    clearInterval(publisher);
  }
  await Promise.all(published);
  for (const { seen, lines } of [a, b]) {
    await seen.has(published.length);
    assert.deepEqual(seen.data, numbers(1, published.length));
    assert.deepEqual(lines, []);
  }
  await eventually(async () => (await to.run("CLIENT", "LIST")).match(/cmd=xread/g)?.length === 2);
});

test("a new hub finds the primary when the one listed sentinel is dead", async (program) => {
  await using redis = await startSentinels(program);
  const client = await redis.connect();
  const [listed] = redis.sentinels;
  await listed.stop();
  await eventually(() => (client.getSentinelNode()?.port ?? listed.port) !== listed.port);
  await using hub = await instance(client, redis.prefix, 2000);
  await hub.broadcast({ data: "1" });
  await hub.seen.has(1);
});

test("a sentinel client does not repeat a command whose connection was lost", async (program) => {
  await using redis = await startSentinels(program);
  const { primary } = redis;
  const client = await redis.connect();
  const counts = redisRateLimitStore(client, { timeout: PATIENT });
  await primary.run("CLIENT", "PAUSE", PATIENT, "WRITE");
  const counting = succeeds(counts.increment("ada", 600_000));
  const waiting = async () => /id=(\d+) .*cmd=eval/.exec(await primary.run("CLIENT", "LIST"))?.[1];
  await eventually(waiting);
  await primary.run("CLIENT", "KILL", "ID", (await waiting())!);
  await primary.run("CLIENT", "UNPAUSE");
  assert.equal(await counting, false);
  await eventually(() => succeeds(counts.increment("bob", 600_000)));
  assert.equal((await counts.increment("ada", 600_000)).count, 1);

  const lease = await client.acquire();
  assert.throws(() => redisCacheStore(lease as never), /a lease from acquire\(\)/);
  lease.release();
});

test("a sentinel client that gave up on its sentinels finds the next primary", async (program) => {
  await using redis = await startSentinels(program);
  const client = await redis.connect({ maxCommandRediscovers: 0 });
  const counts = redisRateLimitStore(client, { timeout: PATIENT });
  const errors: string[] = [];
  client.on("error", (error) => errors.push(String(error)));
  const onAll = (...args: string[]) => Promise.all(redis.sentinels.map((s) => s.run(...args)));
  await onAll("ACL", "SETUSER", "default", "-sentinel|replicas");
  await onAll("CLIENT", "KILL", "TYPE", "pubsub");
  await eventually(() => errors.some((text) => text.includes("None of the sentinels")));
  await onAll("ACL", "SETUSER", "default", "+sentinel");
  await redis.primary.stop();
  await eventually(() => client.getMasterNode() === undefined);
  await eventually(() => succeeds(counts.increment("ada", 600_000)));
});
