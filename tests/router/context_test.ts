import assert from "node:assert/strict";
import { gzipSync } from "node:zlib";
import { ForbiddenError, json, NotFoundError, Router, text } from "../../mod.ts";
import { denoBefore } from "../support/deno_version.ts";
import { captureLogs } from "../support/logs.ts";
import { testBoth } from "../support/protocols.ts";
import { rawRequest } from "../support/raw_client.ts";
import { isOn } from "../support/runtime.ts";
import { call, start } from "../support/server.ts";
import { test } from "../support/test.ts";

const setting = (headers: [string, string][]) => (_request, ctx, next) => {
  for (const [name, value] of headers) ctx.responseHeaders.append(name, value);
  return next();
};

test("the context holds the request's facts, and state is not shared", async () => {
  const router = new Router({ app: { pool: 1 } }).add({
    name: "item",
    method: "GET",
    pattern: "/items/:id",
    handlers: [(_request, ctx) => {
      ctx.state.visits = (ctx.state.visits ?? 0) + 1;
      const { app, state, route, path, remoteAddr } = ctx;
      const aborted = [ctx.signal.aborted, ctx.closing.aborted];
      return json({ app, state, route, path, remoteAddr, aborted, q: ctx.query.getAll("q") });
    }],
  });
  await call(router, "/items/0");
  assert.deepEqual((await (await call(router, "/%69tems/é%2f?q=a+b&q=?#q=c")).json()).data, {
    app: { pool: 1 },
    state: { visits: 1 },
    route: { name: "item", method: "GET", pattern: "/items/:id" },
    path: "/items/%C3%A9%2F",
    aborted: [false, false],
    q: ["a b", "?"],
  });
});

test("responseHeaders replace headers, but cookies and Vary add up", async () => {
  const own = { "set-cookie": "a=1", vary: "Accept, origin", x: "old" };
  const router = new Router()
    .use(
      setting([["set-cookie", "b=2"], ["set-cookie", "c=3"], ["vary", "Origin, Cookie"], [
        "x",
        "new",
      ]]),
    )
    .get("/", () => text("", { headers: own }))
    .get("/error", () => Promise.reject(new ForbiddenError("no")));
  const { headers } = await call(router, "/");
  assert.deepEqual(headers.getSetCookie(), ["a=1", "b=2", "c=3"]);
  assert.deepEqual([headers.get("vary"), headers.get("x")], ["Accept, origin, Cookie", "new"]);
  assert.equal((await call(router, "/error")).headers.get("x"), "new");
});

test("responseHeaders do not stick to a response that requests share", async () => {
  const shared = new Response(null, { status: 204 });
  const router = new Router().use(setting([["set-cookie", "id=1"]])).get("/", () => shared);
  await call(router, "/");
  assert.deepEqual((await call(router, "/")).headers.getSetCookie(), ["id=1"]);
  assert.deepEqual([...shared.headers], []);
});

testBoth("responseHeaders reach a redirect and a fetched response", async (startWith) => {
  const headers = { "content-encoding": "gzip", "content-type": "text/plain" };
  await using upstream = await start(() => new Response(gzipSync("up".repeat(500)), { headers }));
  await using server = await startWith(
    new Router().use(setting([["x", "y"]]))
      .get("/moved", () => Response.redirect("http://127.0.0.1/there", 307))
      .get("/proxied", () => fetch(upstream.url)),
  );
  const moved = await server.fetch("/moved", { redirect: "manual" });
  await moved.body?.cancel();
  assert.deepEqual([moved.status, moved.headers.get("x")], [307, "y"]);
  const proxied = await server.fetch("/proxied");
  assert.deepEqual([await proxied.text(), proxied.headers.get("x")], ["up".repeat(500), "y"]);
});

test("a raw path meets the middleware of the route that it resolves to", async () => {
  const router = new Router().get("/public/:rest*", () => text("public")).get(
    "/é",
    () => text("é"),
  );
  router.group("/admin").use(() => Promise.reject(new ForbiddenError("no"))).get(
    "/",
    () => text(""),
  );
  await using server = await start(router);
  for (
    const path of ["/public/../admin", "/public/%2e%2E/admin", "/public\\..\\admin", "/%61dmin#x"]
  ) {
    assert.equal((await rawRequest(server.port, `GET ${path}`)).status, 403, path);
  }
  // An older Deno refuses a target that is not ASCII, and so does node:http.
  const refuses = denoBefore("2.7.3") || isOn("node:http");
  assert.equal((await rawRequest(server.port, "GET /é")).body, refuses ? "" : "é");
  assert.equal((await rawRequest(server.port, "GET http://localhost/public/x")).body, "public");
  // Bun refuses this target itself.
  const expected = isOn("bun") ? /^HTTP\/1.1 400/ : /204.*allow: GET, HEAD/s;
  assert.match((await rawRequest(server.port, "OPTIONS *")).head, expected);
});

test("waitUntil logs a failure, and reaches the runtime's own keeper", async () => {
  const { logger, lines } = captureLogs();
  const kept = [];
  const router = new Router({ logger }).get("/", (_request, ctx) => {
    ctx.waitUntil(Promise.reject(new Error("later")));
    return text("");
  });
  router.fetch(new Request("http://localhost/"), {}, { waitUntil: (work) => void kept.push(work) });
  await kept[0];
  assert.deepEqual(lines.map(({ error }) => error.message), ["later"]);
});

test("a mounted router inherits the peer and the shutdown signal", async () => {
  let inner;
  const api = new Router().get("/x", (_request, ctx) => json((inner = ctx).remoteAddr.hostname));
  await using server = await start(new Router().mount("/api", api.fetch));
  assert.equal((await (await fetch(`${server.url}/api/x`)).json()).data, "127.0.0.1");
  await server.shutdown();
  assert.ok(inner.closing.aborted);
});

test("an error's operation is its own handler, in a chain too", async () => {
  let operation;
  const router = new Router({ onError: (error) => void (operation = error.operation) });
  router.get("/", () => {}, function load() {
    throw new NotFoundError("gone");
  });
  await router.fetch(new Request("http://localhost/"));
  assert.match(operation, /^load \(.*context_test\.ts:\d+\)$/);
});
