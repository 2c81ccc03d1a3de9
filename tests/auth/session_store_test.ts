import assert from "node:assert/strict";
import { TimeoutError } from "@sluice/http";
import { memorySessionStore } from "@sluice/http/auth";
import { redisSessionStore } from "@sluice/http/redis";
import { redisTest } from "../support/redis.ts";
import v1 from "./session_v1.json" with { type: "json" };
import { OTHER_SECRET, SECRET, signedIn, site, stoppedClock, Visitor } from "./support.ts";
import { test } from "../support/test.ts";

const ADA = { user: "ada" };
const timeout = 30_000;

/** A test with two stores that share their sessions, as two instances have. */
function storeTest(name, fn) {
  test(`${name} (memory)`, () => {
    const store = memorySessionStore();
    return fn(store, store);
  });
  redisTest(`${name} (Redis)`, async (redis) => {
    const connect = async (RESP) => redisSessionStore(await redis.connect({ RESP }), { timeout });
    await fn(await connect(2), await connect(3));
  });
}

storeTest("a session that one instance ends or replaces is over on the other", async (a, b) => {
  const [first, second] = [site({ store: a }), site({ store: b })];
  for (const path of ["/end", "/start", "/restart"]) {
    const visitor = await signedIn(first);
    const copy = new Visitor(second, visitor.cookie);
    await copy.post("/update", { user: "grace" });
    assert.deepEqual(await visitor.read(), { user: "grace" });
    assert.equal((await visitor.post(path, ADA)).status, 200);
    assert.equal(await copy.read(), null);
  }
});

storeTest("delete revokes a session by its id, which is no cookie", async (store, other) => {
  const visitor = await signedIn(site({ store }));
  const id = await visitor.read("/id");
  assert.equal(await new Visitor(visitor.app, `session=${id}`).read(), null);
  assert.deepEqual([await other.delete(id), await other.delete(id)], [true, false]);
  assert.equal(await visitor.read(), null);
});

storeTest("a request in flight cannot revive a session that has ended", async (a, b) => {
  const first = site({ store: a });
  const second = site({ store: b, secrets: [OTHER_SECRET, SECRET], idleTimeout: 600_000 });
  for (
    const [method, path, status] of [["GET", "/me", 200], ["POST", "/update", 200], [
      "POST",
      "/restart",
      409,
    ]]
  ) {
    const visitor = await signedIn(first);
    const copy = new Visitor(second, visitor.cookie);
    const gate = second.hold();
    const slow = copy.send(method, `${path}?slow`, method === "POST" ? ADA : undefined);
    await gate.entered;
    await visitor.post("/end");
    gate.release();
    const response = await slow;
    assert.deepEqual([response.status, response.headers.getSetCookie()], [status, []]);
    assert.equal(await copy.read(), null);
  }
});

storeTest("a slow request that only reads undoes no update", async (store) => {
  const app = site({ store, idleTimeout: 600_000 });
  const visitor = await signedIn(app);
  const gate = app.hold();
  const slow = visitor.get("/me?slow");
  await gate.entered;
  await visitor.post("/update", { user: "grace" });
  gate.release();
  await slow;
  assert.deepEqual(await visitor.read(), { user: "grace" });
});

storeTest("a sign-in that is sent twice works twice", async (store) => {
  const app = site({ store });
  const visitor = await signedIn(app);
  const gate = app.hold();
  const slow = visitor.post("/start?slow", { user: "second" });
  await gate.entered;
  await visitor.post("/start", { user: "first" });
  gate.release();
  await slow;
  assert.deepEqual(await visitor.read(), { user: "second" });
});

storeTest("a store takes more than a cookie", async (store) => {
  const user = "é".repeat(100_000);
  const visitor = await signedIn(site({ store }), user);
  assert.deepEqual(await visitor.read(), { user });
  assert.ok(visitor.cookie.length < 300);
});

redisTest("while Redis is down, a session is a 503 and nobody is signed out", async (redis) => {
  const visitor = await signedIn(
    site({ store: redisSessionStore(await redis.connect(), { timeout }) }),
  );
  const { cookie } = visitor;
  await redis.cut();
  const responses = [
    await visitor.get("/me"),
    await visitor.post("/update", ADA),
    await visitor.post("/start", ADA),
    await visitor.post("/end"),
    await visitor.get("/public"),
    await new Visitor(visitor.app).get("/me"),
  ];
  assert.deepEqual(responses.map(({ status }) => status), [503, 503, 503, 503, 200, 200]);
  await redis.restore();
  assert.deepEqual([visitor.cookie, await visitor.read()], [cookie, ADA]);
});

test("any failure of a store is a 503 that keeps its cause from the client", async () => {
  for (
    const cause of [
      new TimeoutError("too slow", { cause: new Error("db.internal") }),
      new Error("db.internal"),
    ]
  ) {
    const app = site({ store: { ...memorySessionStore(), get: () => Promise.reject(cause) } });
    const response = await (await signedIn(app)).get("/me");
    assert.equal(response.status, 503);
    assert.doesNotMatch(await response.text(), /db.internal/);
    assert.match(JSON.stringify(app.lines), /db.internal/);
  }
});

redisTest("a key in Redis expires with the nearer of the two lifetimes", async (redis) => {
  using clock = stoppedClock();
  const client = await redis.connect();
  const store = redisSessionStore(client, { timeout, prefix: "shop:" });
  const visitor = await signedIn(site({ store, maxAge: 3_600_000, idleTimeout: 600_000 }));
  const key = `shop:session:v1:${await visitor.read("/id")}`;
  const minutesLeft = async () => Math.ceil(await client.pTTL(key) / 60_000);
  await client.pExpire(key, 120_000);
  await visitor.get("/public");
  assert.equal(await minutesLeft(), 10);
  clock.advance(3_300_000);
  await visitor.post("/update", ADA);
  assert.equal(await minutesLeft(), 5);
});

test("a full memory store ends the session that was used least recently", async () => {
  const app = site({ store: memorySessionStore({ maxBytes: 1024 }) });
  const visitors = [await signedIn(app), await signedIn(app), await signedIn(app)];
  await visitors[0].get("/public");
  await signedIn(app);
  assert.deepEqual(await Promise.all(visitors.map((each) => each.read())), [ADA, null, ADA]);
  assert.equal((await visitors[0].post("/update", { user: "x".repeat(1024) })).status, 503);
  assert.deepEqual(await visitors[0].read(), ADA);
});

test("version 1 of the cookie and of the stored value opens", async () => {
  using _clock = stoppedClock(v1.writtenAt);
  assert.deepEqual(
    await new Visitor(site({ secrets: v1.secret }), v1.inCookie.cookie).read(),
    v1.data,
  );
  const { cookie, id, value } = v1.inStore;
  const store = memorySessionStore();
  const visitor = new Visitor(site({ secrets: v1.secret, store }), cookie);
  store.add(id, value, 1000);
  assert.deepEqual(await visitor.read(), v1.data);
  for (const other of [value.replace('"v":1', '"v":2'), "null", "{"]) {
    store.add(id, other, 1000);
    assert.equal(await visitor.read(), null);
  }
});

redisTest("version 1 of the Redis key opens", async (redis) => {
  using _clock = stoppedClock(v1.writtenAt);
  const client = await redis.connect();
  await client.set(v1.inStore.redisKey, v1.inStore.value);
  const app = site({ secrets: v1.secret, store: redisSessionStore(client, { timeout }) });
  assert.deepEqual(await new Visitor(app, v1.inStore.cookie).read(), v1.data);
});
