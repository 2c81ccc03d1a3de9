import assert from "node:assert/strict";
import { EventHub, type EventHubOptions } from "../../sse/mod.ts";
import { frozenClock } from "../middleware/cache_support.ts";
import { start } from "../support/server.ts";
import { sleep, until } from "../support/wait.ts";
import { countedSignal, get, numbers, stalledClient, watch } from "./clients.ts";
import { test } from "../support/test.ts";

const KIB = "x".repeat(1024 - "data: \n\n".length);

function hubWithReasons(options: EventHubOptions = {}) {
  const reasons: string[] = [];
  const hub = new EventHub({ ...options, onDisconnect: (_c, _n, reason) => reasons.push(reason) });
  return { hub, reasons };
}

test("a client that never reads is dropped past 1 MiB, and its backlog let go", async () => {
  const { hub, reasons } = hubWithReasons();
  const response = hub.connect(get());
  for (let i = 0; i < 1023; i++) hub.broadcast({ data: KIB });
  await sleep(150);
  assert.deepEqual(reasons, []);
  for (let i = 0; i < 2; i++) hub.broadcast({ data: KIB });
  assert.deepEqual(reasons, ["slow"]);
  assert.equal(await response.text(), "");
});

test("a socket that stops reading is dropped, and the others get everything", async () => {
  const { hub, reasons } = hubWithReasons();
  await using server = await start((request, ctx) => hub.connect(request, ctx));
  using _stalled = await stalledClient(server.port);
  const healthy = watch(hub.connect(get(), {}, { id: "healthy" }));
  await until(() => hub.size === 2);
  let sent = 0;
  for (; hub.size === 2 && sent < 1000; sent++) {
    hub.broadcast({ data: KIB.repeat(64) });
    await sleep(2);
  }
  assert.deepEqual(reasons, ["slow"]);
  assert.deepEqual(hub.clients().map(({ id }) => id), ["healthy"]);
  await Promise.all([hub.close(), healthy.done]);
  assert.equal(healthy.events.length, sent);
});

test("a client that reads, but falls ever further behind, is dropped", async () => {
  const { hub, reasons } = hubWithReasons({ maxBuffered: 100_000 });
  const reader = hub.connect(get()).body!.getReader();
  await until(async () => {
    await reader.read();
    for (let i = 0; i < 2; i++) hub.broadcast({ data: KIB.repeat(64) });
    return hub.size === 0;
  });
  assert.deepEqual(reasons, ["slow"]);
});

test("a burst or one event larger than maxBuffered does not drop a reader", async () => {
  const { hub, reasons } = hubWithReasons({ maxBuffered: 1000 });
  await using server = await start((request, ctx) => hub.connect(request, ctx));
  const client = watch(await fetch(server.url));
  await until(() => client.text);
  const sent = [KIB.repeat(70), ...numbers(1, 5000)];
  for (const data of sent) hub.broadcast({ data });
  await client.has(sent.length);
  await sleep(150);
  assert.deepEqual(client.data, sent);
  assert.deepEqual(reasons, []);
});

/** A client that has read the first piece of a replay far over its limit. */
async function midReplay() {
  const { hub, reasons } = hubWithReasons({ replay: 1000, maxBuffered: 10_000 });
  const first = watch(hub.connect(get()));
  await until(() => first.lastId);
  await first.leave();
  reasons.length = 0;
  for (let i = 0; i < 500; i++) hub.broadcast({ data: KIB });
  const response = hub.connect(get(first.lastId));
  const reader = response.body!.getReader();
  await reader.read();
  return { hub, reasons, reader, response };
}

/** Lets the hub look at a lagging client a few times, however busy the machine is. */
async function someLooks() {
  for (let i = 0; i < 4; i++) await sleep(60);
}

test("a client that takes a long replay in spurts, as a socket does, stays", async () => {
  using _clock = frozenClock();
  const { hub, reasons, reader, response } = await midReplay();
  await someLooks();
  hub.broadcast({ data: "live" });
  await someLooks();
  assert.deepEqual(reasons, []);
  reader.releaseLock();
  const client = watch(response);
  await Promise.all([hub.close(), client.done]);
  assert.equal(client.data.at(-1), "live");
});

test("a client that stops in a replay is dropped after 10 seconds", async () => {
  using clock = frozenClock();
  const { reasons } = await midReplay();
  await someLooks();
  assert.deepEqual(reasons, []);
  clock.tick(10_000);
  await someLooks();
  assert.deepEqual(reasons, ["slow"]);
});

test("a client that stops in a replay is dropped once new events pass its limit", async () => {
  using _clock = frozenClock();
  const { hub, reasons } = await midReplay();
  for (let i = 0; i < 10; i++) hub.broadcast({ data: KIB });
  await someLooks();
  assert.deepEqual(reasons, ["slow"]);
});

test("a response that was thrown away unsent is dropped after a minute", async () => {
  const { hub, reasons } = hubWithReasons({ heartbeat: 1 });
  hub.connect(get());
  const reader = hub.connect(get(), {}, { id: "sent" }).body!.getReader();
  const { now } = Date;
  Date.now = () => now() + 61_000;
  try {
    await until(() => reasons.length);
  } finally {
    Date.now = now;
  }
  assert.deepEqual(hub.clients().map(({ id }) => id), ["sent"]);
  await reader.cancel();
});

test("a stalled client's stream closes at shutdown and at disconnect", async () => {
  const hub = new EventHub();
  const { closing, abort } = countedSignal();
  const readers = [{ closing }, {}].map((ctx) =>
    hub.connect(get(), ctx, { id: "stalled" }).body!.getReader()
  );
  hub.broadcast({ data: "unread" });
  abort();
  await readers[0].closed;
  hub.disconnect("stalled");
  await readers[1].closed;
  assert.equal(hub.size, 0);
});
