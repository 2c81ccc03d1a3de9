import assert from "node:assert/strict";
import { createClient } from "redis";
import { type ClassifiedError, TimeoutError, UnavailableError } from "../../errors/mod.ts";
import { redisBackplane, type RedisBackplaneOptions } from "../../redis/mod.ts";
import { EventHub } from "../../sse/mod.ts";
import { get, numbers, RESET, watch } from "../sse/clients.ts";
import { captureLogs } from "../support/logs.ts";
import { redisTest, type TestRedis } from "../support/redis.ts";
import { until } from "../support/wait.ts";
import { test } from "../support/test.ts";

const KEY = "sluice:sse:v1:events";

/** One instance. A `direct` one keeps its way to Redis while the others are cut off. */
async function instance(
  redis: TestRedis,
  settings: RedisBackplaneOptions & { replay?: number; direct?: boolean; RESP?: 2 | 3 } = {},
) {
  const { replay = 100, direct, RESP = 3, ...options } = settings;
  const client = await redis.connect({ RESP, url: direct ? redis.directUrl : redis.url });
  const { logger, lines } = captureLogs();
  const backplane = redisBackplane(client, { timeout: 30_000, ...options });
  return Object.assign(new EventHub({ replay, backplane, logger }), { client, lines });
}

/** A client that has been given its place in the order of events. */
async function joined(hub: EventHub, options = {}) {
  const client = watch(hub.connect(get(), {}, options));
  await until(() => client.lastId);
  return client;
}

const broadcastAll = (hub: EventHub, list: string[]) =>
  Promise.all(list.map((data) => hub.broadcast({ data })));

for (const RESP of [2, 3] as const) {
  redisTest(`events cross instances in one order, with one id, on RESP ${RESP}`, async (redis) => {
    await using a = await instance(redis, { RESP });
    await using b = await instance(redis, { RESP });
    const ada = await joined(a, { id: "ada", topics: ["news"] });
    const bob = await joined(b, { id: "bob" });
    await Promise.all([broadcastAll(a, numbers(1, 50)), broadcastAll(b, numbers(51, 100))]);
    await b.publish("news", { data: "☕" });
    await b.send("ada", { data: "private" });
    await a.broadcast({ event: "end", data: { n: 1 } });
    await Promise.all([ada.has(103), bob.has(101)]);
    assert.deepEqual(ada.events.slice(0, 100), bob.events.slice(0, 100));
    assert.deepEqual(ada.data.filter((n) => Number(n) <= 50), numbers(1, 50));
    assert.deepEqual(ada.data.slice(100), ["☕", "private", '{"n":1}']);
    assert.deepEqual(bob.data.slice(100), ['{"n":1}']);
  });
}

redisTest("a new hub delivers what it publishes at once, also without replay", async (redis) => {
  const client = await redis.connect();
  await using hub = new EventHub({ backplane: redisBackplane(client, { timeout: 30_000 }) });
  const reader = watch(hub.connect(get()));
  await hub.broadcast({ id: "mine", data: "1" });
  await reader.has(1);
  assert.deepEqual(reader.events, [{ id: "mine", data: "1" }]);
});

redisTest("a client resumes on an instance that started after it left", async (redis) => {
  await using a = await instance(redis, { replay: 1201 });
  const { lastId } = await joined(a);
  await broadcastAll(a, numbers(1, 1200));
  await a.send("bob", { data: "private" });
  await using b = await instance(redis, { replay: 1201 });
  const [client, fresh] = [watch(b.connect(get(lastId))), watch(b.connect(get()))];
  await client.has(1200);
  await a.broadcast({ data: "1201" });
  await Promise.all([client.has(1201), fresh.has(1)]);
  assert.deepEqual(client.data, numbers(1, 1201));
  assert.deepEqual(fresh.data, ["1201"]);
});

redisTest("a client that is ahead of an instance waits for it, with no repeat", async (redis) => {
  await using behind = await instance(redis);
  await using ahead = await instance(redis, { direct: true });
  await joined(behind);
  const before = await joined(ahead);
  await redis.cut();
  await broadcastAll(ahead, numbers(1, 5));
  await before.has(5);
  const after = watch(behind.connect(get(before.lastId)));
  await broadcastAll(ahead, numbers(6, 8));
  await redis.restore();
  await after.has(3);
  assert.deepEqual(after.data, numbers(6, 8));
});

redisTest("an unknown id gets the reset event, then all since it connected", async (redis) => {
  await using hub = await instance(redis, { replay: 2 });
  const first = await joined(hub);
  const tooOld = first.lastId;
  await broadcastAll(hub, numbers(1, 3));
  await first.has(3);
  const clients = [tooOld, "9999999999999-0", "(+"].map((id) => watch(hub.connect(get(id))));
  await hub.broadcast({ data: "live" });
  for (const client of clients) {
    await client.has(2);
    assert.deepEqual(client.data, [RESET, "live"]);
  }
});

redisTest("in an outage publishing fails, clients stay, and nothing is lost", async (redis) => {
  await using hub = await instance(redis);
  await using other = await instance(redis, { direct: true });
  const client = await joined(hub);
  await redis.cut();
  hub.broadcast({ data: "nobody awaits this one" });
  await assert.rejects(
    hub.broadcast({ data: "refused" }),
    (error) => error instanceof UnavailableError && error.retryable,
  );
  await broadcastAll(other, numbers(1, 1100));
  await redis.restore();
  await hub.broadcast({ data: "1101" });
  await client.has(1101);
  assert.deepEqual(client.data, numbers(1, 1101));
  assert.equal(hub.lines.filter(({ level }) => level === "error").length, 1);
});

redisTest("a Redis that falls silent is noticed, and followed again", async (redis) => {
  await using hub = await instance(redis, { timeout: 300 });
  await using other = await instance(redis, { direct: true });
  const client = await joined(hub);
  redis.silence();
  const error: ClassifiedError = await hub.broadcast({ data: "lost" }).catch((error) => error);
  assert.ok(error instanceof TimeoutError && error.retryable);
  await other.broadcast({ data: "kept" });
  await until(() => hub.lines.some(({ level }) => level === "warn"));
  await redis.restore();
  await client.has(1);
  assert.deepEqual(client.data, ["kept"]);
});

redisTest("history is bounded, and falling behind it is told to clients", async (redis) => {
  await using hub = await instance(redis, { replay: 1 });
  await using other = await instance(redis, { direct: true, replay: 1, history: 3 });
  const client = await joined(hub);
  await redis.cut();
  await broadcastAll(other, numbers(1, 10));
  assert.equal(await other.client.xLen(KEY), 3);
  await redis.restore();
  await client.has(4);
  assert.deepEqual(client.data, [RESET, "8", "9", "10"]);
});

redisTest(
  "a Redis that comes back empty is told to clients, even with lower ids",
  async (redis) => {
    const admin = await redis.connect();
    await admin.xAdd(KEY, "9999999999999-0", { begin: "1" });
    await using hub = await instance(redis);
    const client = await joined(hub);
    await redis.restart();
    await client.has(1);
    await hub.broadcast({ data: "after the restart" });
    await client.has(2);
    await until(async () => Number((await admin.time())[0]) * 1000 > parseInt(client.lastId!));
    await admin.flushAll();
    await hub.broadcast({ data: "after the flush" });
    await client.has(4);
    assert.deepEqual(client.data, [RESET, "after the restart", RESET, "after the flush"]);
  },
);

redisTest("a Redis that forgot its newest events is told to clients", async (redis) => {
  await using hub = await instance(redis);
  const client = await joined(hub);
  await broadcastAll(hub, numbers(1, 2));
  await client.has(2);
  await hub.client.xDel(KEY, client.lastId!);
  await hub.broadcast({ data: "3" });
  await client.has(4);
  assert.deepEqual(client.data, ["1", "2", RESET, "3"]);
});

redisTest("hubs with another name or prefix share nothing", async (redis) => {
  await using a = await instance(redis, { name: "chat" });
  await using b = await instance(redis, { name: "chat", prefix: "shop:" });
  const client = await joined(b);
  await a.broadcast({ data: "a" });
  await b.broadcast({ data: "b" });
  await client.has(1);
  assert.deepEqual(client.data, ["b"]);
  assert.deepEqual((await a.client.keys("*")).sort(), ["shop:sse:v1:chat", "sluice:sse:v1:chat"]);
});

redisTest("version 1 of the stream is read and written, and bad entries skipped", async (redis) => {
  const admin = await redis.connect();
  const messages = [
    '{"topic":"news","data":"{\\"n\\":1}","event":"paid","retry":5}',
    "not JSON",
    '{"event":"a\\ndata: forged","data":""}',
    '{"client":"ada","data":"private","addedLater":1}',
  ];
  await admin.xAdd(KEY, "1-0", { begin: "1" });
  for (const [i, message] of messages.entries()) {
    await admin.xAdd(KEY, `1-${i + 1}`, { previous: `1-${i}`, message });
  }
  await using hub = await instance(redis);
  const client = watch(hub.connect(get("1-0"), {}, { id: "ada", topics: ["news"] }));
  await client.has(2);
  assert.deepEqual(client.events, [
    { id: "1-1", event: "paid", retry: "5", data: '{"n":1}' },
    { id: "1-4", data: "private" },
  ]);
  assert.equal(hub.lines.filter(({ level }) => level === "error").length, 2);
  await hub.publish("news", { event: "paid", data: { n: 1 }, retry: 5 });
  const [last] = (await admin.xRevRange(KEY, "+", "-", { COUNT: 1 }))!;
  assert.deepEqual({ ...last.message }, { previous: "1-4", message: messages[0] });
});

redisTest("a hub may be made before its client connects", async (redis) => {
  const client = createClient({ url: redis.url }).on("error", () => {});
  const { logger, lines } = captureLogs();
  const backplane = redisBackplane(client, { timeout: 30_000 });
  await using hub = new EventHub({ replay: 5, backplane, logger });
  const reader = watch(hub.connect(get()));
  try {
    await client.connect();
    await until(() => reader.lastId);
    await using other = await instance(redis);
    await other.broadcast({ data: "1" });
    await reader.has(1);
    assert.deepEqual(lines, []);
  } finally {
    client.destroy();
  }
});

redisTest("close() finishes publishing and closes only its own connection", async (redis) => {
  const hub = await instance(redis);
  const connections = async () => (await hub.client.clientList()).length;
  await until(async () => await connections() === 2);
  hub.broadcast({ data: "last words" });
  await hub.close();
  assert.equal(await hub.client.xLen(KEY), 2);
  await until(async () => await connections() === 1);
});

redisTest("close() ends a client that waits for Redis to return", async (redis) => {
  const hub = await instance(redis);
  await redis.cut();
  const client = watch(hub.connect(get("1-1")));
  await Promise.all([hub.close(), client.done]);
  assert.deepEqual(client.data, []);
});

test("redisBackplane() refuses bad arguments at once", () => {
  const client = { isReady: false, sendCommand() {} } as never;
  assert.throws(() => redisBackplane("redis://a" as never), /needs a client from createClient/);
  assert.throws(() => redisBackplane(Promise.resolve(client) as never), /await it first/);
  assert.throws(() => redisBackplane(client, { history: 0 }), /history is 0/);
  assert.throws(() => redisBackplane(client, { name: "" }), /name is ""/);
  assert.throws(() => redisBackplane(client, { timeout: 0 }), /timeout is 0/);
});
