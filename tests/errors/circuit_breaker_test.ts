import assert from "node:assert/strict";
import { inspect } from "node:util";
import {
  CircuitBreaker,
  type CircuitBreakerOptions,
  CircuitOpenError,
  errorFromResponse,
  joinErrors,
  NetworkError,
  NotFoundError,
  retry,
  wrap,
} from "../../errors/mod.ts";
import { rejection } from "./fixtures.ts";
import { test } from "../support/test.ts";

/** A breaker under a clock that only the test moves. */
function setUp(options: CircuitBreakerOptions = {}) {
  let now = 0;
  const real = performance.now;
  performance.now = () => now;
  const changes: string[] = [];
  const breaker = new CircuitBreaker({ onStateChange: (state) => changes.push(state), ...options });
  const fail = (error: unknown = new NetworkError("down")) =>
    rejection(breaker.execute(() => Promise.reject(error)));
  return {
    breaker,
    changes,
    fail,
    pass: () => breaker.execute(() => "ok"),
    trip: () => Promise.all([fail(), fail(), fail()]),
    advance: (ms: number) => now += ms,
    [Symbol.dispose]: () => void (performance.now = real),
  };
}

test("a breaker opens at the failure ratio and then refuses without calling", async () => {
  using t = setUp({ name: "prices" });
  for (const call of [t.pass, t.pass, t.fail, t.fail]) await call();
  assert.equal(t.breaker.state, "closed");
  await t.fail();
  t.advance(15_000);
  const error = await rejection(t.breaker.execute(() => assert.fail("called")));
  assert.ok(error instanceof CircuitOpenError);
  assert.deepEqual(error.context, { component: "prices", breakerState: "open" });
  assert.deepEqual([error.retryAfter, error.retryable], [45_000, false]);
});

test("a closed breaker forgets after each interval, but slow failures count", async () => {
  using t = setUp();
  await Promise.all([t.fail(), t.fail()]);
  t.advance(10_000);
  await t.fail();
  assert.equal(t.breaker.state, "closed");
  const slow = t.trip();
  t.advance(30_000);
  await slow;
  assert.equal(t.breaker.state, "open");
});

test("half-open admits maxRequests trials and closes when all succeed", async () => {
  using t = setUp({ maxRequests: 2 });
  await t.trip();
  t.advance(60_000);
  const trials = [t.pass(), t.pass()];
  await assert.rejects(t.pass(), CircuitOpenError);
  assert.deepEqual(await Promise.all(trials), ["ok", "ok"]);
  assert.deepEqual(t.changes, ["open", "half-open", "closed"]);
});

test("a failed trial opens the breaker again", async () => {
  using t = setUp();
  await t.trip();
  t.advance(60_000);
  await t.pass();
  await t.fail();
  assert.deepEqual(t.changes, ["open", "half-open", "open"]);
});

test("a trial that hangs or is cancelled does not hold its place for ever", async () => {
  using t = setUp({ maxRequests: 1 });
  await t.trip();
  t.advance(60_000);
  await t.fail(AbortSignal.abort().reason);
  t.breaker.execute(() => new Promise(() => {}));
  await assert.rejects(t.pass(), CircuitOpenError);
  t.advance(60_000);
  await t.pass();
  assert.equal(t.breaker.state, "closed");
});

test("a call from before the breaker opened is no trial", async () => {
  using t = setUp({ maxRequests: 1 });
  const slow = Promise.withResolvers<void>();
  const call = t.breaker.execute(() => slow.promise);
  await t.trip();
  t.advance(60_000);
  assert.equal(t.breaker.state, "half-open");
  slow.resolve();
  await call;
  assert.equal(t.breaker.state, "half-open");
});

test("4xx faults and cancellations do not trip it, but expired deadlines do", async () => {
  using t = setUp({ failureThreshold: 0, minRequests: 1 });
  await t.fail(new NotFoundError("x"));
  await t.fail(await errorFromResponse(new Response("no", { status: 401 })));
  await t.fail(AbortSignal.abort().reason);
  assert.equal(t.breaker.state, "closed");
  await t.fail(new DOMException("late", "TimeoutError"));
  assert.equal(t.breaker.state, "open");
});

test("a broken listener changes no outcome", async () => {
  for (const onStateChange of [() => assert.fail("x"), () => Promise.reject(new Error("x"))]) {
    using t = setUp({ onStateChange });
    assert.ok((await t.trip()).every((error) => error instanceof NetworkError));
    assert.equal(t.breaker.state, "open");
  }
});

test("one flat object configures both, and an open circuit ends the retries", async () => {
  const settings = { maxRetries: 9, initialDelay: 0, maxRequests: 10, failureThreshold: 0.6 };
  const breaker = new CircuitBreaker(settings);
  let calls = 0;
  const call = () => Promise.reject(new NetworkError(`call ${++calls}`));
  await assert.rejects(retry(() => breaker.execute(call), settings), CircuitOpenError);
  assert.equal(calls, 3);
});

test("a breaker names a bad option", () => {
  const bad = { failureThreshold: 5, minRequests: 0, maxRequests: 0, interval: -1, timeout: NaN };
  for (const [key, value] of Object.entries(bad)) {
    assert.throws(() => new CircuitBreaker({ [key]: value }), new RegExp(`${key} is ${value};`));
  }
});

test("a 4xx counts as an answer, wherever an HTTP client library keeps its status", async () => {
  const shapes = (status: number) => [
    Object.assign(new Error("x"), { status }),
    Object.assign(new Error("x"), { statusCode: status }),
    Object.assign(new Error("x"), { response: new Response(null, { status }) }),
    Object.assign(new Error("x"), { response: { statusCode: status } }),
    Object.assign(new Error("x"), { $metadata: { httpStatusCode: status } }),
    new Error("x", { cause: { status } }),
    wrap({ status }, "x"),
    joinErrors([{ status: 404 }, { status }]),
  ];
  const cases = [
    ...shapes(404).map((error) => [error, "closed"]),
    ...shapes(503).map((error) => [error, "open"]),
    [new NetworkError("x", { cause: { status: 404 } }), "open"],
    [joinErrors([{ status: 404 }, new Error("x")]), "open"],
    [{ status: 1 }, "open"],
  ];
  for (const [error, state] of cases) {
    using t = setUp();
    for (let call = 0; call < 5; call++) await t.fail(error);
    assert.equal(t.breaker.state, state, inspect(error));
  }
});

test("isFailure decides what counts, except for a cancelled call", async () => {
  const stateAfter = async (isFailure, error) => {
    using t = setUp({ isFailure });
    for (let call = 0; call < 3; call++) assert.equal(await t.fail(error), error);
    return t.breaker.state;
  };
  const with429 = (_error, status) => status >= 500 || status === 429;
  assert.equal(await stateAfter(with429, { status: 429 }), "open");
  assert.equal(
    await stateAfter(with429, await errorFromResponse(new Response("", { status: 429 }))),
    "open",
  );
  assert.equal(await stateAfter(with429, new NotFoundError("x")), "closed");
  assert.equal(await stateAfter((error) => error !== "fine", "fine"), "closed");
  assert.equal(await stateAfter(() => true, AbortSignal.abort().reason), "closed");
  assert.equal(await stateAfter(() => assert.fail("broken"), new Error("x")), "open");
  assert.throws(() => new CircuitBreaker({ isFailure: true }), /isFailure is of type boolean/);
  assert.equal(await retry(() => 1, { isFailure: with429 }), 1);
});
