// What other layers do to a request or to its response, where no random stack is sure to find it.
import assert from "node:assert/strict";
import { cache, copyRequest, etag, forward, Router, timeout } from "../../mod.ts";
import { captureLogs } from "../support/logs.ts";
import { start } from "../support/server.ts";
import { test } from "../support/test.ts";
import { until } from "../support/wait.ts";
import { cached, counting, frozenClock } from "./cache_support.ts";

const ttl = 5000;
const ADA = { "x-api-key": "ada" };
const page = (_run, { headers }) => new Response(headers.get("x-api-key") ?? "guest");
const privateAfterNext = async (request, ctx, next) => {
  const response = await next();
  if (request.headers.has("x-api-key")) ctx.responseHeaders.set("cache-control", "private");
  return response;
};

test("cache() obeys a layer outside a mount, over a socket", async () => {
  let runs = 0;
  const inner = new Router().use(etag(), cache({ ttl })).get(
    "/",
    (request) => page(++runs, request),
  );
  await using server = await start(new Router().use(privateAfterNext).mount("/in", inner.fetch));
  const get = async (headers?) => await (await fetch(`${server.url}/in`, { headers })).text();
  assert.deepEqual([await get(ADA), await get(), await get(), runs], ["ada", "guest", "guest", 2]);
});

test("cache() stores nothing from a request that an outer layer has answered otherwise", async () => {
  const gate = Promise.withResolvers<void>();
  const slow = async (request, ctx, next) => {
    const response = await next();
    if (request.headers.has("x-api-key")) await gate.promise;
    return privateAfterNext(request, ctx, () => response);
  };
  const app = cached({ ttl }, page, timeout(200), slow);
  assert.equal((await app.send("/", ADA)).status, 504);
  await app.settled();
  assert.equal(await app.get(), "guest");
  gate.resolve();
});

test("cache() keeps a stored page from requests like one that was marked late", async () => {
  const app = cached({ ttl }, page, privateAfterNext);
  const bodies = [];
  for (const headers of [ADA, {}, { "x-api-key": "bob" }, {}]) {
    bodies.push(await app.get("/", { accept: "text/html", ...headers }));
  }
  assert.deepEqual([bodies, app.runs, app.lines], [["ada", "guest", "bob", "guest"], 3, []]);
});

test("cache() warns if the first late mark is on a stored page, and learns from it", async () => {
  const app = cached({ ttl }, page, privateAfterNext);
  const get = (headers?) => app.get("/", { accept: "text/html", ...headers });
  await get();
  await get(ADA);
  assert.deepEqual([await get(ADA), await get(), app.runs], ["ada", "guest", 2]);
  assert.deepEqual(app.lines.map((line) => line.level), ["warn"]);
  assert.match(JSON.stringify(app.lines), /before next\(\)/);
});

test("cache() stores no revalidation that an outer layer might have marked", async () => {
  using clock = frozenClock();
  for (
    const [guest, user] of [[{}, ADA], [{ cookie: "theme=dark" }, {
      cookie: "theme=dark; key=ada",
    }]]
  ) {
    const headers = { "cache-control": "max-age=5, stale-while-revalidate=10" };
    const app = cached({}, (run, request, ctx) => {
      ctx.state.user = /ada/.exec(`${[...request.headers]}`)?.[0] ?? "guest";
      return new Response(`${ctx.state.user} ${run}`, { headers });
    }, async (_request, ctx, next) => {
      const response = await next();
      if (ctx.state.user === "ada") ctx.responseHeaders.set("cache-control", "private");
      return response;
    });
    await app.get("/", guest);
    clock.tick(5000);
    // A request like the first one revalidates as usual.
    assert.deepEqual([await app.get("/", guest), await app.get("/", guest)], [
      "guest 1",
      "guest 2",
    ]);
    clock.tick(5000);
    await app.get("/", user);
    assert.equal(await app.get("/", guest), "guest 4");
  }
});

test("cache() takes no longer lifetime from the page that a subrequest is part of", async () => {
  using clock = frozenClock();
  let runs = 0;
  const parts = new Router().use(cache({ ttl })).get("/", () => new Response(`${++runs}`));
  const part = async (ctx) => await (await parts.fetch(new Request("http://parts/"), ctx)).text();
  const router = new Router().get(
    "/",
    async (_request, ctx) =>
      new Response(`${await part(ctx)} ${await part(ctx)}`, {
        headers: { "cache-control": "max-age=600" },
      }),
  );
  const get = async () => await (await router.fetch(new Request("http://localhost/"))).text();
  assert.equal(await get(), "1 2");
  await until(async () => /^(\d+) \1$/.test(await get()));
  const stored = runs;
  clock.tick(ttl);
  await get();
  assert.ok(runs > stored);
});

test("cache() keeps a page for each rewritten path, and a change drops them all", async () => {
  const app = cached({ ttl }, counting(), (request, _ctx, next) => {
    const user = request.headers.get("x-api-key");
    return next(user ? copyRequest(request, { url: `/users/${user}` }) : request);
  });
  const all = async () => [
    await app.get("/me", ADA),
    await app.get("/me", { "x-api-key": "bob" }),
    await app.get("/me", { "sluice-path": "/users/ada" }),
    await app.get("/users/ada"),
  ];
  assert.deepEqual([await all(), await all()], [["1", "2", "3", "4"], ["1", "2", "3", "4"]]);
  await app.send("/me", ADA, "PUT");
  assert.deepEqual(await all(), ["6", "7", "8", "9"]);
});

test("cache() tells an escaped delimiter from a plain one, as an upstream may", async () => {
  const app = cached({ ttl });
  const both = async () => [await app.get("/a%2Bb"), await app.get("/a+b")];
  assert.deepEqual([await both(), await both()], [["1", "2"], ["1", "2"]]);
  await app.send("/a+b", {}, "PUT");
  assert.deepEqual(await both(), ["4", "5"]);
});

test("cache() does not take a user for a guest because an outer layer removed her key", async () => {
  const app = cached(
    { ttl },
    (_run, _request, ctx) => new Response(ctx.state.user ?? "guest"),
    (request, ctx, next) => {
      ctx.state.user = request.headers.get("x-api-key");
      ctx.responseHeaders.append("vary", "X-Api-Key");
      return next(copyRequest(request, { headers: { "x-api-key": null } }));
    },
  );
  const bodies = [
    await app.get("/", ADA),
    await app.get(),
    await app.get("/", ADA),
    await app.get(),
  ];
  assert.deepEqual([bodies, app.runs], [["ada", "guest", "ada", "guest"], 3]);
});

test("cache() hides no error behind a guest's page once a later layer has said private", async () => {
  using clock = frozenClock();
  const app = cached({ ttl, staleIfError: 10_000 }, (run, _request, ctx) => {
    if (run > 1) ctx.responseHeaders.set("cache-control", "private");
    return new Response("", { status: run > 1 ? 503 : 200 });
  });
  await app.get();
  clock.tick(ttl);
  assert.equal((await app.send()).status, 503);
});

test("forward() corrects a Vary that names a header of its own", async () => {
  const client = { clientAddress: "192.0.2.1", url: new URL("http://localhost/") };
  for (
    const [options, vary, expected] of [
      [{ headers: { "X-Tenant": "ada" } }, "Accept, x-tenant", "*"],
      [{ headers: new Headers({ "x-tenant": "ada" }) }, "X-Tenant", "*"],
      [{ client }, "X-Forwarded-For", "*"],
      [{ headers: { "x-tenant": null } }, "X-Tenant", "X-Tenant, Authorization, Cookie"],
      [
        { headers: { "x-tenant": "ada" }, client },
        "Accept-Encoding, X-Forwarded-Proto",
        "Accept-Encoding, X-Forwarded-Proto",
      ],
    ]
  ) {
    const fetch = () => new Response(null, { headers: { vary } });
    const request = new Request("http://localhost/", { headers: { "x-tenant": "ada" } });
    const response = await forward(request, "http://upstream.test", { ...options, fetch });
    assert.equal(response.headers.get("vary"), expected);
  }
});

test("cache() refuses only-if-cached in the router's error format, and logs few of them", async () => {
  const { logger, lines } = captureLogs();
  const router = new Router({ logger, errorFormat: "problem" }).use(cache()).get(
    "/",
    () => new Response(),
  );
  for (let i = 0; i < 3; i++) {
    const headers = { "cache-control": "only-if-cached" };
    const response = await router.fetch(new Request("http://localhost/", { headers }));
    assert.equal(response.headers.get("content-type"), "application/problem+json");
    assert.deepEqual([response.status, (await response.json()).detail], [504, "not in the cache"]);
  }
  assert.equal(lines.length, 1);
});

test("cache() logs to its own logger", async () => {
  const { logger, lines } = captureLogs();
  const fail = () => Promise.reject(new Error("down"));
  const app = cached({ ttl, logger, store: { get: fail, set: fail, delete: fail } });
  await app.get();
  for (let i = 0; i < 3; i++) await app.send("/", {}, "POST");
  assert.deepEqual([lines.map((line) => line.level), app.lines], [["warn", "error"], []]);
});

test("cache() sees a header that the handler sets on a copy of the request", async () => {
  const fetch = (_url, { headers }) =>
    new Response(new Headers(headers).get("x-tenant"), { headers: { vary: "X-Tenant" } });
  const app = cached({ ttl }, (_run, request) => {
    const copy = copyRequest(request, {
      headers: { "x-tenant": request.headers.get("x-api-key") },
    });
    return forward(copy, "http://upstream.test", { fetch });
  });
  assert.deepEqual([await app.get("/", ADA), await app.get("/", { "x-api-key": "bob" })], [
    "ada",
    "bob",
  ]);
});

test("cache() and etag() leave a string the type of text, on every runtime", async () => {
  for (const middleware of [cache({ ttl }), etag()]) {
    await using server = await start(
      new Router().use(middleware).get("/", () => new Response("é")),
    );
    for (let i = 0; i < 2; i++) {
      const response = await fetch(server.url);
      assert.equal(await response.text(), "é");
      assert.match(response.headers.get("content-type"), /^text\/plain;charset=utf-8$/i);
    }
  }
});
