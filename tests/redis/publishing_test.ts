import assert from "node:assert/strict";
import { TimeoutError } from "../../errors/mod.ts";
import { AppendQueue } from "../../redis/append_queue.ts";
import { redisBackplane } from "../../redis/mod.ts";
import { EventHub } from "../../sse/mod.ts";
import { get, numbers, RESET, watch } from "../sse/clients.ts";
import { captureLogs } from "../support/logs.ts";
import { redisTest } from "../support/redis.ts";
import { until } from "../support/wait.ts";
import { test } from "../support/test.ts";

const KEY = "sluice:sse:v1:events";

function hubOn(client: Parameters<typeof redisBackplane>[0], history?: number) {
  const backplane = redisBackplane(client, { timeout: 30_000, history });
  const hub = new EventHub({ replay: 1, backplane, logger: captureLogs().logger });
  return Object.assign(hub, { seen: watch(hub.connect(get())) });
}

redisTest("an event that Redis confirmed and lost unread is announced, once", async (redis) => {
  const admin = await redis.connect({ url: redis.directUrl });
  await using publisher = hubOn(admin);
  await using reader = hubOn(await redis.connect());
  await until(() => reader.seen.lastId);
  await redis.cut();
  await publisher.broadcast({ data: "lost" });
  await publisher.seen.has(1);
  await admin.xDel(KEY, publisher.seen.lastId!);
  await redis.restore();
  for (const data of numbers(1, 2)) await publisher.broadcast({ data });
  await until(() => reader.seen.data.includes("2"));
  assert.deepEqual(reader.seen.data, [RESET, "1", "2"]);
});

redisTest("an event that was only trimmed away is no loss", async (redis) => {
  await using rare = hubOn(await redis.connect(), 2);
  await using busy = hubOn(await redis.connect(), 2);
  await until(() => rare.seen.lastId && busy.seen.lastId);
  for (const [i, hub] of [rare, busy, busy, busy, rare].entries()) {
    await hub.broadcast({ data: String(i + 1) });
    await rare.seen.has(i + 1);
  }
  assert.deepEqual(rare.seen.data, numbers(1, 5));
});

test("a batch is bounded in messages and in length", async () => {
  const sizes: number[] = [];
  const queue = new AppendQueue((batch) => Promise.resolve(void sizes.push(batch.length)), 60_000);
  await Promise.all(numbers(1, 1200).map((message) => queue.add(message)));
  await Promise.all(numbers(1, 3).map(() => queue.add("x".repeat(600_000))));
  assert.deepEqual(sizes, [500, 500, 200, 2, 1]);
});

test("a message that has waited past the timeout is refused, and never sent", async () => {
  const sent: string[] = [];
  const answer = Promise.withResolvers<void>();
  const queue = new AppendQueue((batch) => (sent.push(...batch), answer.promise), 5);
  const first = queue.add("first");
  await until(() => sent.length);
  const late = assert.rejects(queue.add("late"), TimeoutError);
  const added = performance.now();
  await until(() => performance.now() > added + 5);
  answer.resolve();
  await Promise.all([first, late]);
  assert.deepEqual(sent, ["first"]);
});
