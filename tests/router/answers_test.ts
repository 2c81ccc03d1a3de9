import assert from "node:assert/strict";
import { InternalError, json, jsonError, NotFoundError, Router, text } from "../../mod.ts";
import { captureLogs } from "../support/logs.ts";
import { testBoth } from "../support/protocols.ts";
import { call } from "../support/server.ts";
import { until } from "../support/wait.ts";
import { test } from "../support/test.ts";

const ok = () => text("ok");
const throwing = (value: unknown) => () => {
  throw value;
};
const HIDDEN = '{"errors":"Internal server error","status":500}';

test("handlers run in order until one returns a response", async () => {
  const ran = [];
  const note = (name: string) => () => void ran.push(name);
  const router = new Router().get(
    "/",
    note("a"),
    () => Promise.resolve(),
    note("b"),
    ok,
    note("c"),
  );
  assert.equal(await (await call(router, "/")).text(), "ok");
  assert.deepEqual(ran, ["a", "b"]);
});

testBoth("every kind of failure is a logged JSON 500 that leaks nothing", async (start) => {
  const cyclic = { secret: "hunter2", self: {} };
  cyclic.self = cyclic;
  const { proxy, revoke } = Proxy.revocable({}, {});
  revoke();
  const handlers = [
    throwing("hunter2"),
    throwing(null),
    throwing(undefined),
    throwing(proxy),
    throwing(Object.create(null)),
    () => Promise.reject(new Error("hunter2")),
    () => json(cyclic),
    () => Promise.resolve(json(1n)),
    () => {},
    () => "hunter2",
    () => proxy,
  ];
  const { logger, lines } = captureLogs();
  const router = new Router({ logger }).get("/ok", ok);
  handlers.forEach((handler, index) => router.get(`/${index}`, handler));
  await using server = await start(router);
  for (const index of handlers.keys()) {
    const response = await server.fetch(`/${index}?token=hunter2`);
    assert.equal(await response.text(), HIDDEN);
    const logged = lines.splice(0).map(({ level, errorId, path }) => [level, errorId, path]);
    assert.deepEqual(logged, [["error", response.headers.get("x-error-id"), `/${index}`]]);
  }
  assert.equal(await (await server.fetch("/ok")).text(), "ok");
  assert.deepEqual(server.lines.filter(({ level }) => level === "error"), []);
});

test("a classified 4xx shows its message and is not logged", async () => {
  const { logger, lines } = captureLogs();
  const router = new Router({ logger }).get("/", throwing(new NotFoundError("no such user")));
  const response = await call(router, "/");
  assert.equal(await response.text(), '{"errors":"no such user","status":404}');
  assert.deepEqual([response.headers.get("x-error-id"), lines], [null, []]);
});

test("onError may answer, or leave it to the default; a 5xx is logged either way", async () => {
  const { logger, lines } = captureLogs();
  const router = new Router({
    logger,
    onError: (error, _request, ctx) => {
      assert.equal(ctx.error, error);
      if (error instanceof RangeError) return Promise.resolve(text("out of range", 400));
      if (error instanceof SyntaxError) return text("sorry", 503);
    },
  })
    .get("/range", throwing(new RangeError()))
    .get("/syntax", throwing(new SyntaxError()))
    .get("/other", throwing(new InternalError("oops")));
  assert.equal(await (await call(router, "/range")).text(), "out of range");
  const custom = await call(router, "/syntax");
  assert.equal(await custom.text(), "sorry");
  const standard = await call(router, "/other");
  assert.equal((await standard.json()).errors, "oops");
  assert.deepEqual(
    lines.map(({ errorId }) => errorId),
    [custom, standard].map(({ headers }) => headers.get("x-error-id")),
  );
});

test("an onError that fails gives a 500, and both errors are logged", async () => {
  const hooks = [
    throwing(new Error("hook")),
    () => Promise.reject(new Error("hook")),
    () => json(1n),
  ];
  for (const onError of hooks) {
    const { logger, lines } = captureLogs();
    const router = new Router({ logger, onError }).get("/", throwing(new NotFoundError("first")));
    assert.equal(await (await call(router, "/")).text(), HIDDEN);
    assert.equal(lines.length, 1);
    assert.match(JSON.stringify(lines[0].error), /first/);
    assert.match(JSON.stringify(lines[0].error), /hook|BigInt/);
  }
});

test("unmatched requests get 404, 405 with Allow, or 501", async () => {
  const router = new Router().get("/a", ok).post("/:any", ok)
    .add({ method: "PURGE", pattern: "/cache/all", handlers: [ok] });
  const answer = async (method: string, path: string) => {
    const response = await call(router, path, { method });
    return [response.status, response.headers.get("allow"), await response.text()];
  };
  assert.deepEqual(await answer("GET", "/a/b"), [404, null, '{"errors":"Not found","status":404}']);
  const allow = "GET, HEAD, OPTIONS, POST";
  const refused = [405, allow, '{"errors":"Method not allowed","status":405}'];
  assert.deepEqual(await answer("PUT", "/a"), refused);
  assert.deepEqual(await answer("PURGE", "/a"), refused);
  assert.equal((await answer("BREW", "/a"))[0], 501);
  assert.deepEqual(await answer("OPTIONS", "/a"), [204, allow, ""]);
  assert.equal((await answer("OPTIONS", "/a/b"))[0], 404);
});

test("the unmatched answers can be replaced, and follow errorFormat", async () => {
  const router = new Router({
    errorFormat: "problem",
    notFound: (_request, ctx) => ctx.path === "/pass" ? undefined : text("lost", 404),
    methodNotAllowed: () => text("not so", 405),
    notImplemented: () => jsonError("what?", 501),
  }).get("/", ok);
  assert.equal(await (await call(router, "/x")).text(), "lost");
  const passed = await call(router, "/pass");
  assert.equal(passed.headers.get("content-type"), "application/problem+json");
  const refused = await call(router, "/", { method: "PUT" });
  assert.equal(await refused.text(), "not so");
  assert.equal(refused.headers.get("allow"), "GET, HEAD, OPTIONS");
  assert.equal((await (await call(router, "/", { method: "BREW" })).json()).errors, "what?");
});

test("HEAD prefers its own route, then GET's to a later catch-all", async () => {
  const named = (name: string) => () => text("body", { headers: { name } });
  const router = new Router().get("/a", named("get")).get("/b", named("get"))
    .head("/b", named("head")).all("/:rest*", named("all"));
  for (const [path, name] of [["/a", "get"], ["/b", "head"], ["/c", "all"]]) {
    const response = await call(router, path, { method: "HEAD" });
    assert.deepEqual([response.headers.get("name"), response.body], [name, null]);
  }
});

testBoth("HEAD carries no body and no false length, and cancels a stream", async (start) => {
  let cancelled = false;
  const router = new Router().get("/", ok)
    .get("/sized", () => text("12345", { headers: { "content-length": "5" } }))
    .get(
      "/stream",
      () => new Response(new ReadableStream({ cancel: () => void (cancelled = true) })),
    );
  await using server = await start(router);
  // An older Deno compresses unasked, and then gives no length.
  const headers = { "accept-encoding": "identity" };
  for (const [path, length] of [["/", null], ["/sized", "5"], ["/stream", null], ["/no", null]]) {
    const response = await server.fetch(path, { method: "HEAD", headers });
    assert.deepEqual([response.headers.get("content-length"), await response.text()], [length, ""]);
  }
  assert.ok(cancelled);
});

testBoth("fallThrough runs the rest after the response, and shutdown waits", async (start) => {
  const { logger, lines } = captureLogs();
  const gate = Promise.withResolvers<void>();
  let seen;
  const router = new Router({ logger }).add({
    method: "POST",
    pattern: "/:id",
    fallThrough: true,
    handlers: [() => text("sent"), () => gate.promise, (request, ctx) => {
      const { method, headers, url } = request;
      seen = [
        method,
        new URL(url).search,
        headers.get("x"),
        ctx.params.id,
        ctx.remoteAddr.hostname,
      ];
      return text("ignored");
    }, throwing(new Error("late"))],
  });
  await using server = await start(router);
  const response = await server.fetch("/7?q", { method: "POST", headers: { x: "y" } });
  assert.equal(await response.text(), "sent");
  const stopped = server.shutdown();
  await until(() => server.lines.some((line) => line.backgroundTasks === 1));
  setTimeout(gate.resolve, 20);
  await stopped;
  assert.deepEqual(seen, ["POST", "?q", "y", "7", "127.0.0.1"]);
  assert.deepEqual(lines.map(({ error }) => error.message), ["late"]);
});
