import assert from "node:assert/strict";
import * as fc from "fast-check";
import { idempotency } from "../../idempotency/mod.ts";
import {
  cors,
  DatabaseError,
  eventStream,
  ForbiddenError,
  forward,
  json,
  readForm,
  Router,
  setCookie,
  text,
} from "../../mod.ts";
import { start } from "../support/server.ts";
import { test } from "../support/test.ts";
import { sleep, until } from "../support/wait.ts";
import { keyed, scope, storeTest } from "./support.ts";

const replayed = (response) => response.headers.get("idempotent-replayed");

storeTest("a replay has the first outcome and its headers, but no cookie", async (options) => {
  const { router, group, post } = keyed(options);
  let [runs, requests] = [0, 0];
  router.use((_request, ctx, next) => {
    ctx.responseHeaders.set("x-request", String(++requests));
    ctx.responseHeaders.set("cache-control", "no-store");
    return next();
  });
  group.post("/orders", async (request, ctx) => {
    ctx.responseHeaders.set("location", `/orders/${++runs}`);
    ctx.responseHeaders.set("cache-control", "private");
    setCookie(ctx.responseHeaders, "a", "1");
    const result = { ...await request.json(), key: ctx.state.idempotencyKey };
    return Response.json(result, { status: 201, headers: { etag: '"1"', "set-cookie": "b=2" } });
  });

  const first = await post("/orders", 'k"1', { body: '{"item":"tea"}' });
  const again = await post("/orders", '"k\\"1"', { body: '{"item":"tea"}' });
  for (const response of [first, again]) {
    assert.equal(response.status, 201);
    assert.deepEqual(await response.json(), { item: "tea", key: 'k"1' });
    const names = ["location", "etag", "cache-control"];
    assert.deepEqual(names.map((name) => response.headers.get(name)), [
      "/orders/1",
      '"1"',
      "private",
    ]);
  }
  assert.deepEqual([first, again].map(replayed), [null, "true"]);
  assert.deepEqual([first, again].map(({ headers }) => headers.getSetCookie().length), [2, 0]);
  assert.deepEqual([again.headers.get("x-request"), runs], ["2", 1]);
});

storeTest("a key belongs to one scope and one request", async (options) => {
  const { group, post } = keyed(options);
  let runs = 0;
  group.all("/:any", () => text(String(++runs)));
  assert.equal(await (await post("/a?x=1", "k", { body: "1" })).text(), "1");
  for (
    const [path, init] of [
      ["/b?x=1", { body: "1" }],
      ["/a?x=2", { body: "1" }],
      ["/a?x=1", { body: "2" }],
      ["/a?x=1", { body: "1", method: "PUT" }],
    ]
  ) assert.equal((await post(path, "k", init)).status, 422);
  const other = await post("/a?x=1", "k", { body: "1", headers: { "x-user": "bob" } });
  assert.equal(await other.text(), "2");
  assert.equal(await (await post("/a", undefined)).text(), "3");
  assert.equal(await (await post("/a", "k", { method: "GET" })).text(), "4");
});

storeTest("of many requests at once one runs, and the rest get a 409", async (options) => {
  const { group, post } = keyed({ ...options, lockTimeout: 1200 });
  const gate = Promise.withResolvers();
  let runs = 0;
  group.post("/", () => gate.promise.then(() => json(runs)));
  group.use((_request, _ctx, next) => (runs++, next()));
  const refused = [];
  const all = Array.from({ length: 20 }, () => post("/", "k").then((each) => refused.push(each)));
  await until(() => refused.length === 19);
  // Past the lock's time, which only its renewal explains.
  await sleep(1400);
  refused.push(await post("/", "k"));
  for (const { status, headers } of refused) {
    assert.deepEqual([status, headers.get("retry-after"), headers.get("x-error-retryable")], [
      409,
      "1",
      "true",
    ]);
  }
  gate.resolve();
  await Promise.all(all);
  assert.deepEqual([(await (await post("/", "k")).json()).data, runs], [1, 1]);
});

storeTest("what is refused before the handler leaves the key free", async (options) => {
  const { group, post } = keyed(options);
  const guard = (request, _ctx, next) => {
    if (!request.headers.has("x-allowed")) throw new ForbiddenError("no");
    return next();
  };
  const inner = new Router().use(guard).post("/run", () => text("mounted"));
  group.with(guard).post("/run", () => text("own"));
  group.mount("/in", inner.fetch);
  const headers = { "x-allowed": "1" };
  assert.equal((await post("/run", "a")).status, 403);
  assert.equal(await (await post("/run", "a", { headers })).text(), "own");
  assert.equal((await post("/in/run", "b")).status, 403);
  assert.equal((await post("/in/missing", "b", { headers })).status, 404);
  assert.equal(await (await post("/in/run", "b", { headers })).text(), "mounted");
  assert.equal(replayed(await post("/in/run", "b", { headers })), "true");
});

storeTest("a handler's failure is replayed, unless rerun frees the key", async (options) => {
  const seen = [];
  const rerun = (
    error,
  ) => (seen.push(error.status), error.status === 503 || error.message === "free");
  const { group, post } = keyed({ ...options, rerun });
  let runs = 0;
  group.post("/throw/:message", (_request, ctx) => {
    runs++;
    throw new DatabaseError(ctx.params.message);
  });
  group.post("/return", () => (runs++, text("busy", 503)));
  const [first, again] = [await post("/throw/kept", "a"), await post("/throw/kept", "a")];
  assert.deepEqual([again.status, await again.text(), runs], [500, await first.text(), 1]);
  assert.equal(again.headers.get("x-error-id"), first.headers.get("x-error-id"));
  for (const { headers } of [first, again]) assert.equal(headers.get("x-error-retryable"), "false");

  for (const path of ["/throw/free", "/throw/free", "/return", "/return"]) {
    assert.equal((await post(path, "b")).headers.get("idempotency-status"), "released");
  }
  assert.deepEqual([runs, seen], [5, [500, 500, 500, 503, 503]]);
});

test("a rerun that fails or is async frees nothing", async () => {
  for (const rerun of [() => Promise.resolve(false), () => assert.fail("broken")]) {
    const { group, post, lines } = keyed({ rerun });
    group.post("/", () => text("no", 500));
    await post("/", "k");
    assert.equal(replayed(await post("/", "k")), "true");
    assert.match(JSON.stringify(lines), /rerun failed/);
  }
});

storeTest("an outcome is forgotten after ttl", async (options) => {
  const { group, post } = keyed({ ...options, ttl: 20 });
  let runs = 0;
  group.post("/", () => text(String(++runs)));
  await until(async () => await (await post("/", "k")).text() === "2");
});

storeTest("any body comes back as it was", async (options) => {
  const { group, post } = keyed(options);
  group.post("/", async (request) => new Response(await request.arrayBuffer()));
  group.post("/empty", () => new Response(null, { status: 204 }));
  const asBytes = (string) => new TextEncoder().encode(string);
  const bodies = fc.oneof(
    fc.uint8Array(),
    fc.string({ unit: "binary" }).map(asBytes),
    fc.string().map((string) => asBytes(`\ufeff${string}`)),
  );
  let key = 0;
  await fc.assert(
    fc.asyncProperty(bodies, async (body) => {
      await (await post("/", String(++key), { body })).arrayBuffer();
      const again = await post("/", String(key), { body });
      assert.equal(replayed(again), "true");
      assert.deepEqual(new Uint8Array(await again.arrayBuffer()), new Uint8Array(body));
    }),
    { seed: 22, numRuns: 60 },
  );
  await post("/empty", "e");
  assert.equal((await post("/empty", "e")).status, 204);
});

test("a text keeps the content type that the runtime gives it", async () => {
  const { router, group } = keyed();
  const handler = (_request, ctx) => new Response("a", { status: Number(ctx.params.status) });
  router.post("/plain/:status", handler);
  group.post("/keyed/:status", handler);
  await using server = await start(router);
  for (const status of [200, 402]) {
    const types = [];
    for (const path of ["plain", "keyed", "keyed"]) {
      const init = { method: "POST", headers: { "idempotency-key": String(status) } };
      const response = await fetch(new URL(`/${path}/${status}`, server.url), init);
      await response.text();
      types.push(response.headers.get("content-type").toLowerCase());
    }
    assert.deepEqual(types, Array(3).fill(types[0]));
  }
});

test("a key is 1 to 255 printable characters, quoted or bare", async () => {
  const { group, post } = keyed();
  group.post("/", (_request, ctx) => text(ctx.state.idempotencyKey));
  for (const key of ["", '""', '"open', '"a"b"', "é", "k".repeat(256)]) {
    assert.equal((await post("/", key)).status, 400, key);
  }
  await fc.assert(
    fc.asyncProperty(fc.string({ minLength: 1, maxLength: 255, size: "max" }), async (key) => {
      assert.equal(await (await post("/", JSON.stringify(key))).text(), key);
    }),
    { seed: 22, numRuns: 50 },
  );
});

test("a form is the same request under another boundary", async () => {
  const { group, post } = keyed();
  let runs = 0;
  group.post("/", async (request) => {
    const { note, file } = await readForm(request);
    return text(`${++runs} ${note} ${await file.text()}`);
  });
  function form(content) {
    const body = new FormData();
    body.set("note", "hello");
    body.set("file", new File([content], "a.txt"));
    return { body };
  }
  assert.equal(await (await post("/", "k", form("one"))).text(), "1 hello one");
  assert.equal(await (await post("/", "k", form("one"))).text(), "1 hello one");
  assert.equal((await post("/", "k", form("two"))).status, 422);
});

test("what is too large to compare or to keep never runs twice", async () => {
  const { group, post } = keyed({ maxEntryBytes: 100 });
  let runs = 0;
  const handler = () => (runs++, text("x".repeat(101), 201));
  group.post("/", handler);
  group.add({ method: "POST", pattern: "/big", limits: { body: 2 ** 21 }, handlers: [handler] });
  group.post(
    "/events",
    (request, ctx) => (runs++, eventStream(request, ctx, () => [{ data: "a" }])),
  );
  const body = "x".repeat(2 ** 20 + 1);
  assert.deepEqual([(await post("/", "k", { body })).status, runs], [413, 0]);
  assert.equal((await (await post("/big", "k", { body })).text()).length, 101);
  const again = await post("/big", "k", { body });
  assert.equal(again.headers.get("x-error-code"), "IDEMPOTENCY_OUTCOME_UNKNOWN");
  assert.match(await again.text(), /answered with a 201.*larger than 100 bytes/);
  assert.match(await (await post("/events", "e")).text(), /data: a/);
  assert.deepEqual([(await post("/events", "e")).status, runs], [500, 2]);
});

test("a slow body streams to the client, and is kept whole if the client leaves", async () => {
  const { group, post } = keyed();
  let source;
  const bytes = (string) => new TextEncoder().encode(string);
  group.post(
    "/",
    () => new Response(new ReadableStream({ start: (each) => void (source = each) })),
  );
  const reader = (await post("/", "k")).body.getReader();
  source.enqueue(bytes("one "));
  assert.deepEqual((await reader.read()).value, bytes("one "));
  await reader.cancel();
  assert.equal((await post("/", "k")).status, 409);
  source.enqueue(bytes("two"));
  source.close();
  await until(async () => await (await post("/", "k")).text() === "one two");

  const broken = await post("/", "broken");
  source.error(new Error("the disk failed"));
  await assert.rejects(broken.text());
  await until(async () => /broke off/.test(await (await post("/", "broken")).text()));
});

test("a full memory store refuses new keys, and evicts none", async () => {
  const { group, post } = keyed({ maxBytes: 10_000 });
  let runs = 0;
  group.post("/", () => text(String(++runs)));
  group.post("/large", () => text("x".repeat(10_000)));
  assert.equal((await (await post("/large", "large")).text()).length, 10_000);
  assert.match(await (await post("/large", "large")).text(), /found the store full/);
  let key = 0;
  while ((await post("/", String(++key))).ok) assert.ok(key < 100);
  const refused = await post("/", "new");
  assert.deepEqual([refused.status, refused.headers.get("retry-after"), runs], [503, "1", key - 1]);
  assert.equal(await (await post("/", "1")).text(), "1");
});

test("a full memory store has room again when its keys expire", async () => {
  const { group, post } = keyed({ maxBytes: 1024, ttl: 30 });
  group.post("/", () => text("done"));
  await post("/", "first");
  await until(async () => (await post("/", "second")).ok);
});

test("forward runs once, and its answer is replayed", async () => {
  const seen = [];
  await using upstream = await start(async (request) => {
    seen.push([request.headers.get("idempotency-key"), await request.text()]);
    return new Response("made", { status: 201, headers: { location: "/things/1" } });
  });
  const { router, group } = keyed();
  group.mount("/shop", (request) => forward(request, upstream.url));
  await using server = await start(router);
  for (const expected of [null, "true"]) {
    const init = { method: "POST", body: "tea", headers: { "idempotency-key": "k" } };
    let response;
    // The upstream's body may still be on its way to the store.
    await until(async () => {
      response = await fetch(new URL("/shop/things", server.url), init);
      return await response.text() === "made";
    });
    assert.deepEqual([response.status, replayed(response)], [201, expected]);
    assert.match(response.headers.get("location"), /things\/1$/);
  }
  assert.deepEqual(seen, [["k", "tea"]]);
});

test("a page on another origin may read what a replay says", async () => {
  const { router, group, post } = keyed();
  router.use(cors({ exposeHeaders: ["location"] }));
  group.post("/", () => text("no", 402));
  const headers = { origin: "https://shop.example" };
  await post("/", "k", { headers });
  const exposed = (await post("/", "k", { headers })).headers.get("access-control-expose-headers");
  assert.deepEqual(exposed.split(", ").sort(), [
    "idempotency-status",
    "idempotent-replayed",
    "location",
    "x-error-retryable",
  ]);
});

test("mistakes in the set-up are named", async () => {
  assert.throws(() => idempotency({}), /scope is of type undefined; expected a function/);
  assert.throws(() => idempotency({ scope, ttl: "1h" }), /ttl is "1h"/);
  assert.throws(() => idempotency({ scope, store: {} }), /store is of type object/);
  assert.throws(() => idempotency({ scope, tll: 1 }), /no option "tll"/);

  const missing = keyed({ scope: () => undefined });
  missing.group.post("/", () => assert.fail("it ran"));
  assert.equal((await missing.post("/", "k")).status, 500);
  assert.match(JSON.stringify(missing.lines), /scope returned undefined/);

  const twice = keyed();
  twice.group.with(idempotency({ scope })).post("/", () => assert.fail("it ran"));
  assert.equal((await twice.post("/", "k")).status, 500);
  assert.match(JSON.stringify(twice.lines), /met idempotency twice/);
});
