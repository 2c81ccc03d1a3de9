// Two instances, as two routers that share nothing but Redis.
import assert from "node:assert/strict";
import { OutcomeUnknownError } from "../../idempotency/mod.ts";
import { EmptyError, text } from "../../mod.ts";
import { redisIdempotencyStore } from "../../redis/mod.ts";
import { redisTest } from "../support/redis.ts";
import { until } from "../support/wait.ts";
import { keyed, PAYMENT, QUESTION, service, severable, word, wordsOf } from "./support.ts";

const KEY = { idempotencyKey: "k" };
const lockTimeout = 600;

async function twoInstances(redis, handlers, options = {}) {
  const stores = [];
  for (const RESP of [2, 3]) {
    stores.push(severable(redisIdempotencyStore(await redis.connect({ RESP }))));
  }
  return stores.map((store) => ({ store, ...service(handlers, { ...options, store }) }));
}

/** A `pay` that counts its runs, and holds the first until `release`. */
function heldPayment() {
  const gate = Promise.withResolvers();
  const held = {
    runs: 0,
    release: gate.resolve,
    async pay() {
      const number = ++held.runs;
      if (number === 1) await gate.promise;
      return { number };
    },
  };
  return held;
}

const failureOf = (call) => call.then(() => undefined, (error) => error);

redisTest(
  "the call of a dead instance is unknown, and stays so if that comes back",
  async (redis) => {
    const held = heldPayment();
    const [a, b] = await twoInstances(redis, { pay: held.pay }, { lockTimeout });
    const first = a.client.pay(PAYMENT, KEY);
    await until(() => held.runs === 1);
    a.store.isDown = true;
    // Until the lock expires, the cause is the 409.
    await until(async () =>
      (await failureOf(b.client.pay(PAYMENT, KEY))).cause instanceof OutcomeUnknownError
    );
    a.store.isDown = false;
    held.release();
    assert.deepEqual(await first, { number: 1 });
    await assert.rejects(b.client.pay(PAYMENT, KEY), OutcomeUnknownError);
    assert.equal(held.runs, 1);
    assert.match(JSON.stringify(a.lines), /lost the lock/);
  },
);

redisTest(
  "rerun may repeat that call, and the first run cannot overwrite the second",
  async (redis) => {
    const held = heldPayment();
    const rerun = (error) => error instanceof OutcomeUnknownError;
    const [a, b] = await twoInstances(redis, { pay: held.pay }, { lockTimeout, rerun });
    const first = a.client.pay(PAYMENT, KEY);
    await until(() => held.runs === 1);
    a.store.isDown = true;
    await until(async () => await failureOf(b.client.pay(PAYMENT, KEY)) === undefined);
    a.store.isDown = false;
    held.release();
    await first;
    assert.deepEqual(await a.client.pay(PAYMENT, KEY), { number: 2 });
  },
);

redisTest("while Redis is down nothing runs, and an outcome waits for it", async (redis) => {
  const held = heldPayment();
  const [a, b] = await twoInstances(redis, { pay: held.pay });
  const first = a.client.pay(PAYMENT, KEY);
  await until(() => held.runs === 1);
  await redis.cut();
  for (let i = 0; i < 5; i++) {
    await assert.rejects(b.client.pay(PAYMENT), { code: "UNAVAILABLE", retryable: true });
  }
  assert.equal(b.lines.filter(({ level }) => level === "error").length, 1);
  held.release();
  assert.deepEqual(await first, { number: 1 });
  await redis.restore();
  await until(async () => await failureOf(b.client.pay(PAYMENT, KEY)) === undefined);
  assert.equal(held.runs, 1);
});

redisTest("a claim whose answer is lost leaves the key free", async (redis) => {
  const real = redisIdempotencyStore(await redis.connect());
  let claims = 0;
  const claim = (...args) =>
    real.claim(...args).then((found) => claims++ ? found : Promise.reject(new Error("lost")));
  const { group, post } = keyed({ store: { ...real, claim } });
  group.post("/", () => text("ran"));
  assert.equal((await post("/", "k")).status, 503);
  assert.equal(await (await post("/", "k")).text(), "ran");
});

redisTest("a full Redis refuses new keys, and replays the old", async (redis) => {
  let runs = 0;
  const [a] = await twoInstances(redis, { pay: () => ({ number: ++runs }) });
  await a.client.pay(PAYMENT, KEY);
  await (await redis.connect()).configSet({ maxmemory: "1", "maxmemory-policy": "noeviction" });
  await assert.rejects(a.client.pay(PAYMENT), { status: 503 });
  assert.deepEqual([await a.client.pay(PAYMENT, KEY), runs], [{ number: 1 }, 1]);
});

redisTest("a write that comes again, or late, changes nothing", async (redis) => {
  const store = redisIdempotencyStore(await redis.connect());
  const lock = { owner: "a", timeout: 60_000, ttl: 60_000 };
  await store.claim("id", lock, "request");
  const first = { from: 0, entries: ["one", "two"], state: "running" };
  const last = { from: 2, entries: ["three"], state: "done" };
  assert.equal(await store.update("id", lock, last), "lost");
  for (const change of [first, first, last, first, last]) {
    assert.equal(await store.update("id", lock, change), "held");
  }
  await store.delete("id", "b");
  const { state, entries } = await store.read("id", 0);
  assert.deepEqual([state, entries], ["done", ["one", "two", "three"]]);
});

function quietRun() {
  const [signals, gate] = [[], Promise.withResolvers()];
  async function* ask({ signal }) {
    signals.push(signal);
    yield word("one");
    await gate.promise;
    yield word("two");
    await new Promise(() => {});
  }
  return { signals, gate, ask };
}

redisTest("another instance follows a run, and cancels it", async (redis) => {
  const { signals, gate, ask } = quietRun();
  const [a, b] = await twoInstances(redis, { ask });
  const [here, there] = [a.client.ask(QUESTION, KEY), b.client.ask(QUESTION, KEY)];
  assert.deepEqual([(await here.next()).value.data, (await there.next()).value.data], [
    "one",
    "one",
  ]);
  gate.resolve();
  assert.equal((await there.next()).value.data, "two");
  await there.cancel();
  const { words, error } = await wordsOf(here);
  assert.deepEqual([words, error instanceof EmptyError], [["two"], true]);
  assert.deepEqual(signals.map(({ aborted }) => aborted), [true]);
});

redisTest("the readers of a run that has lost its store get an error", async (redis) => {
  const { signals, gate, ask } = quietRun();
  const [a, b] = await twoInstances(redis, { ask }, { lockTimeout: 300 });
  const here = a.client.ask(QUESTION, KEY);
  await here.next();
  a.store.isDown = true;
  gate.resolve();
  const there = await wordsOf(b.client.ask(QUESTION, KEY));
  assert.deepEqual([there.words, there.error instanceof OutcomeUnknownError], [["one"], true]);
  const own = await wordsOf(here);
  assert.deepEqual([own.words, own.error instanceof OutcomeUnknownError], [[], true]);
  assert.deepEqual(signals.map(({ aborted }) => aborted), [true]);
});

redisTest("a run whose record has vanished stops, and its readers get an error", async (redis) => {
  const { signals, ask } = quietRun();
  const [a, b] = await twoInstances(redis, { ask }, { lockTimeout });
  const readers = [a.client.ask(QUESTION, KEY), b.client.ask(QUESTION, KEY)];
  for (const reader of readers) await reader.next();
  await (await redis.connect()).flushAll();
  for (const reader of readers) {
    assert.ok((await wordsOf(reader)).error instanceof OutcomeUnknownError);
  }
  assert.deepEqual(signals.map(({ aborted }) => aborted), [true]);
});
