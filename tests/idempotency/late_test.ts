// Handlers that outlive their 504 or their client.
import assert from "node:assert/strict";
import { idempotency } from "../../idempotency/mod.ts";
import { ForbiddenError, Router, text, timeout } from "../../mod.ts";
import { captureLogs } from "../support/logs.ts";
import { start } from "../support/server.ts";
import { test } from "../support/test.ts";
import { until } from "../support/wait.ts";
import { scope } from "./support.ts";

const MS = 150;
const race = (_request, _ctx, next) =>
  new Promise((resolve) => {
    const timer = setTimeout(() => resolve(text("too slow", 504)), MS);
    Promise.resolve(next()).then(resolve).then(() => clearTimeout(timer));
  });

/** Each way to give a route a deadline: it adds `handler` at `/pay`, and gives options of `serve`. */
const DEADLINES = {
  "the server's": (router, once, handler) => {
    router.with(once).post("/pay", handler);
    return { writeTimeout: MS };
  },
  "the route's": (router, once, handler) =>
    void router.group("", { limits: { time: MS } }).with(once).post("/pay", handler),
  "an outer timeout's": (router, once, handler) =>
    void router.with(timeout(MS), once).post("/pay", handler),
  "an inner timeout's": (router, once, handler) =>
    void router.with(once, timeout(MS)).post("/pay", handler),
  "a middleware's own": (router, once, handler) =>
    void router.with(once, race).post("/pay", handler),
  "the server's, outside a mount,": (router, once, handler, inner) => {
    router.with(once).mount("/", inner.post("/pay", handler).fetch);
    return { writeTimeout: MS };
  },
  "the server's, inside a mount,": (router, once, handler, inner) => {
    router.mount("/", inner.use(once).post("/pay", handler).fetch);
    return { writeTimeout: MS };
  },
  "a mounted router's": (router, once, handler, inner) =>
    void router.with(once).mount("/", inner.use(timeout(MS)).post("/pay", handler).fetch),
};

const post = (server, key, signal) =>
  fetch(new URL("/pay", server.url), {
    method: "POST",
    headers: { "idempotency-key": key },
    signal,
  })
    .then(async (response) => Object.assign(response, { said: await response.text() }));

async function outcomeOf(server, key) {
  let response;
  await until(async () => {
    response = await post(server, key);
    return response.headers.has("idempotent-replayed") || ![409, 504].includes(response.status);
  });
  return response;
}

/** On a busy machine the deadline may pass before the handler starts, so this asks until it has. */
async function postUntil(server, key, condition) {
  let response;
  await until(async () => condition(response = await post(server, key)));
  return response;
}

for (const [name, add] of Object.entries(DEADLINES)) {
  test(`after ${name} 504 the key stays taken, and the real outcome is kept`, async () => {
    const gates = [];
    const onError = (error) => error instanceof ForbiddenError ? text("declined", 402) : undefined;
    const [router, inner] = [0, 1].map(() => new Router({ logger: captureLogs().logger, onError }));
    const options = add(router, idempotency({ scope }), async (_request, ctx) => {
      await new Promise((resolve, reject) => gates.push({ resolve, reject }));
      ctx.responseHeaders.set("location", "/receipts/1");
      return text("charged", 201);
    }, inner);
    await using server = await start(router, options);

    const first = await postUntil(server, "good", () => gates.length === 1);
    assert.deepEqual([first.status, first.headers.get("idempotency-status")], [504, "started"]);
    assert.equal((await postUntil(server, "good", ({ status }) => status !== 504)).status, 409);
    gates[0].resolve();
    const { status, said, headers } = await outcomeOf(server, "good");
    assert.deepEqual([status, said, headers.get("location")], [201, "charged", "/receipts/1"]);

    assert.equal((await postUntil(server, "bad", () => gates.length === 2)).status, 504);
    gates[1].reject(new ForbiddenError("the card is declined"));
    assert.deepEqual([(await outcomeOf(server, "bad")).said, gates.length], ["declined", 2]);
  });
}

test("middleware inside sees the real outcome, and not the server's 504", async () => {
  const [gate, seen] = [Promise.withResolvers(), []];
  const router = new Router({ logger: captureLogs().logger });
  router.with(idempotency({ scope }), async (_request, _ctx, next) => {
    seen.push((await next()).status);
    return text("committed");
  }).post("/pay", () => gate.promise.then(() => text("charged", 201)));
  await using server = await start(router, { writeTimeout: MS });
  assert.equal((await post(server, "k")).status, 504);
  gate.resolve();
  assert.deepEqual([(await outcomeOf(server, "k")).said, seen], ["committed", [201]]);
});

test("a handler that has not started by the 504 never starts, and the key is free", async () => {
  for (const deadline of [[], [timeout(MS)], [race]]) {
    const gate = Promise.withResolvers();
    let runs = 0;
    const router = new Router({ logger: captureLogs().logger });
    const slow = (_request, _ctx, next) => gate.promise.then(() => next());
    router.with(idempotency({ scope }), ...deadline, slow).post("/pay", () => text(String(++runs)));
    await using server = await start(router, deadline.length ? {} : { writeTimeout: MS });
    assert.equal((await post(server, "k")).status, 504);
    gate.resolve();
    const { said, headers } = await outcomeOf(server, "k");
    assert.deepEqual([said, headers.get("idempotent-replayed"), runs], ["1", null, 1]);
  }
});

test("a client that leaves does not fire the signal, but a deadline does", async () => {
  const [left, signals] = [[], []];
  const router = new Router({ logger: captureLogs().logger });
  router.use((_request, ctx, next) => (left.push(ctx.signal), next()));
  router.with(idempotency({ scope })).post("/pay", (_request, { signal }) => {
    signals.push(signal);
    return new Promise((resolve) => signal.onabort = () => resolve(text(signal.reason.name)));
  });
  await using server = await start(router, { writeTimeout: 700 });
  const leaving = new AbortController();
  post(server, "k", leaving.signal).catch(() => {});
  await until(() => signals.length === 1);
  leaving.abort();
  await until(() => left[0].aborted);
  assert.deepEqual([(await outcomeOf(server, "k")).said, signals.length], ["TimeoutError", 1]);
});
