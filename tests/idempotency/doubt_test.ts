// Failures after which the handler may have had its effect. None may pass for "nothing happened".
import assert from "node:assert/strict";
import { setTimeout as sleep } from "node:timers/promises";
import { implement } from "../../api/mod.ts";
import { createClient } from "../../client/mod.ts";
import { OutcomeUnknownError } from "../../contract/mod.ts";
import { forward } from "../../http/mod.ts";
import {
  DependencyError,
  NetworkError,
  RateLimitError,
  redirect,
  timeout,
  TimeoutError,
  UnauthenticatedError,
  UnavailableError,
} from "../../mod.ts";
import { start } from "../support/server.ts";
import { test } from "../support/test.ts";
import { until } from "../support/wait.ts";
import {
  contract,
  keyed,
  PAYMENT,
  QUESTION,
  QUICK,
  service,
  storeTest,
  word,
  wordsOf,
} from "./support.ts";

const KEY = { idempotencyKey: "k" };
const lost = () => Promise.reject(new TypeError("fetch failed"));
const never = () => new Promise(() => {});
const failureOf = (call) => call.then(assert.fail, (error) => error);

function assertUnknown(error, Cause) {
  assert.ok(error instanceof OutcomeUnknownError && !error.retryable, String(error));
  assert.equal(error.context.idempotencyKey, "k");
  if (Cause) assert.ok(error.cause instanceof Cause, String(error.cause));
}

storeTest("a handler that got no answer from its own call is unknown", async (options) => {
  const downstream = (fetch, more) => createClient(contract, { fetch, ...more }).pay(PAYMENT);
  const failures = [
    () => Promise.reject(new NetworkError("the bank hung up")),
    () => Promise.reject(new TimeoutError("the bank is silent")),
    () => Promise.reject(Object.assign(new Error("reset"), { code: "ECONNRESET" })),
    () => Promise.reject(new DOMException("timed out", "TimeoutError")),
    () => downstream(lost),
    () => new Response("a proxy's page", { status: 502 }),
  ];
  for (const [index, fail] of failures.entries()) {
    let [runs, responses] = [0, 0];
    const { client } = service({ pay: () => (runs++, fail()) }, options);
    const call = { ...KEY, headers: { "x-user": `user ${index}` }, retry: QUICK };
    for (let i = 0; i < 2; i++) {
      assertUnknown(
        await failureOf(client.pay(PAYMENT, { ...call, onResponse: () => responses++ })),
      );
    }
    assert.deepEqual([runs, responses], [1, 2]);
  }
});

test("a handler that gives such a failure another class has decided its outcome", async () => {
  const cause = new NetworkError("the bank hung up");
  const { client } = service({
    pay: () => Promise.reject(new DependencyError("nothing was charged", { cause })),
  });
  for (let i = 0; i < 2; i++) await assert.rejects(client.pay(PAYMENT, KEY), DependencyError);
});

test("a handler that its deadline has stopped is unknown, also to a later attempt", async () => {
  let runs = 0;
  const { router, group, post } = keyed();
  router.use(timeout(100));
  const wait = (_input, { signal }) => (runs++, sleep(60_000, undefined, { signal }));
  implement(group, contract, { pay: wait, ask: wait });
  const client = createClient(contract, { fetch: router.fetch, retry: QUICK, reconnect: QUICK });
  assertUnknown(await failureOf(client.pay(PAYMENT, KEY)), TimeoutError);
  const { status, headers } = await post("/payments", "k", { body: JSON.stringify(PAYMENT.body) });
  assert.deepEqual([status, headers.get("idempotency-status")], [504, "unknown"]);
  const asked = await wordsOf(client.ask(QUESTION, { ...KEY, headers: { "x-user": "bob" } }));
  assertUnknown(asked.error, TimeoutError);
  assert.equal(runs, 2);
});

test("a gateway does not turn its upstream's silence or doubt into an outcome", async () => {
  const gate = Promise.withResolvers();
  const upstream = service({ pay: () => gate.promise.then(() => ({ number: 1 })) });
  await using server = await start(upstream.router);
  const gateway = (options) => {
    const { router, group } = keyed();
    group.mount("/", (request) => forward(request, server.url, options));
    return createClient(contract, { fetch: router.fetch, retry: QUICK });
  };
  const first = failureOf(upstream.client.pay(PAYMENT, { ...KEY, timeout: 50 }));
  const silent = gateway({ timeout: 50 }).pay(PAYMENT, { ...KEY, headers: { "x-user": "bob" } });
  assertUnknown(await failureOf(silent), TimeoutError);
  await first;
  assertUnknown(await failureOf(gateway().pay(PAYMENT, KEY)));
  gate.resolve();
});

test("a call that has met its running handler is unknown, whatever refuses it next", async () => {
  const gate = Promise.withResolvers();
  let runs = 0;
  const { router, client } = service({ pay: () => (runs++, gate.promise) });
  const running = client.pay(PAYMENT, KEY);
  await until(() => runs === 1);
  const steps = [router.fetch, () => new Response("", { status: 429 })];
  const second = createClient(contract, {
    fetch: (request) => steps.shift()(request),
    retry: { ...QUICK, maxRetries: 1 },
  });
  assertUnknown(await failureOf(second.pay(PAYMENT, KEY)), RateLimitError);
  gate.resolve({ number: 1 });
  await running;
});

test("a failure after the handler's redirect is not the call's outcome", async () => {
  const { router } = service({ pay: () => redirect("/receipt", 303) });
  router.get("/receipt", () => Promise.reject(new RateLimitError()));
  router.post("/old/payments", () => redirect("/new/payments", 308));
  router.post("/new/payments", () => Promise.reject(new UnauthenticatedError()));
  await using server = await start(router);
  const pay = (base) =>
    createClient(contract, { baseUrl: new URL(base, server.url).href }).pay(PAYMENT, KEY);
  assertUnknown(await failureOf(pay("/")), RateLimitError);
  await assert.rejects(pay("/old"), UnauthenticatedError);
});

test("a stream that may have run, and cannot be read to its end, is unknown", async () => {
  const answer = (status) => () => new Response("", { status });
  const cut = () =>
    new Response("id: 0123456789ab-0\n\n", { headers: { "content-type": "text/event-stream" } });
  const errorAfter = async (steps, reconnect = QUICK) => {
    const client = createClient(contract, { fetch: () => steps.shift()(), reconnect });
    return (await wordsOf(client.ask(QUESTION, KEY))).error;
  };
  assertUnknown(await errorAfter([lost], false), NetworkError);
  assertUnknown(await errorAfter([cut], false), NetworkError);
  assertUnknown(await errorAfter([lost, answer(401)]), UnauthenticatedError);
  assertUnknown(await errorAfter([cut, answer(401)]), UnauthenticatedError);
  assert.ok(await errorAfter([answer(401)]) instanceof UnauthenticatedError);

  const { client } = service({ ask: never });
  const gone = await wordsOf(client.ask(QUESTION, { ...KEY, lastEventId: "0123456789ab-0" }));
  assertUnknown(gone.error);
});

test("a run's failure is not retryable, since a new call would be a second run", async () => {
  const { client } = service({
    *ask() {
      yield word("one");
      throw new UnavailableError("the model is down");
    },
  });
  const { words, error } = await wordsOf(client.ask(QUESTION));
  assert.deepEqual([words, error instanceof UnavailableError], [["one"], true]);
  assert.deepEqual([error.message, error.retryable, error.remote], [
    "the model is down",
    false,
    true,
  ]);
});
