import assert from "node:assert/strict";
import { ForbiddenError, json, readJson, Router, text } from "../../mod.ts";
import { captureLogs } from "../support/logs.ts";
import { call, start } from "../support/server.ts";
import { test } from "../support/test.ts";

const ok = () => text("ok");
const mark = (name: string) => (_request, ctx, next) => {
  ctx.responseHeaders.append("trail", name);
  return next();
};
const trail = async (...args: Parameters<typeof call>) =>
  (await call(...args)).headers.get("trail");

test("use() wraps every request, whether it is called before or after the routes", async () => {
  const router = new Router().use(mark("a")).get("/", ok);
  assert.equal(await trail(router, "/"), "a");
  assert.equal(await trail(router, "/nowhere"), "a");
  router.use(mark("b"), mark("c"));
  for (const path of ["/", "/nowhere", "/%E0", "/x".repeat(5000)]) {
    assert.equal(await trail(router, path), "a, b, c");
  }
});

test("lifo reverses each level, and the router's stays outermost", async () => {
  const router = new Router({ middlewareOrder: "lifo" }).use(mark("a"), mark("b"));
  router.group("/g").use(mark("c"), mark("d")).get("/", ok);
  assert.equal(await trail(router, "/g"), "b, a, d, c");
});

test("useUnmatched() wraps only 404, 405 and 501", async () => {
  const router = new Router().useUnmatched(mark("u")).use(mark("a")).get("/", ok);
  assert.equal(await trail(router, "/x"), "a, u");
  assert.equal(await trail(router, "/", { method: "POST" }), "a, u");
  assert.equal(await trail(router, "/", { method: "BREW" }), "a, u");
  assert.equal(await trail(router, "/"), "a");
  assert.equal(await trail(router, "/", { method: "OPTIONS" }), "a");
  assert.equal(await trail(router, "/%E0"), "a");
});

test("groups nest, hold params, and keep their middleware to their own routes", async () => {
  const router = new Router().use(mark("router"));
  const org = router.group("/orgs/:org/");
  org.group("/teams").use(mark("teams")).add({
    method: "GET",
    pattern: "/:team",
    middleware: [mark("route")],
    handlers: [(_request, ctx) => json(ctx.params)],
  });
  org.use(mark("org")).get("/", ok);
  org.group("/bare", { skipRouterMiddleware: true }).group("/deep").get("/", ok);
  router.get("/orgs/:org/other", ok);

  const response = await call(router, "/orgs/x/teams/y");
  assert.deepEqual((await response.json()).data, { org: "x", team: "y" });
  assert.equal(response.headers.get("trail"), "router, org, teams, route");
  assert.equal(await trail(router, "/orgs/x"), "router, org");
  assert.equal(await trail(router, "/orgs/x/bare/deep"), "org");
  assert.equal(await trail(router, "/orgs/x/other"), "router");
  assert.equal(await trail(router, "/orgs/x/missing"), "router");
});

test("an automatic OPTIONS meets the middleware of the route that it asks about", async () => {
  const router = new Router();
  router.group("/a").use(mark("read")).get("/:id", ok);
  router.group("/a").use(mark("write")).put("/:id", ok);
  assert.equal(await trail(router, "/a/1", { method: "OPTIONS" }), "read");
  const headers = { "access-control-request-method": "PUT" };
  assert.equal(await trail(router, "/a/1", { method: "OPTIONS", headers }), "write");
});

test("next() gives a thrown error back as its response, with the error in ctx.error", async () => {
  const error = new ForbiddenError("no");
  const seen = [];
  const router = new Router()
    .use(async (_request, ctx, next) => {
      const response = await next();
      seen.push([response.status, ctx.error]);
      return response;
    })
    .get("/sync", () => {
      throw error;
    })
    .get("/async", () => Promise.reject(error))
    .get("/fine", ok);
  router.group("/inner").use(() => Promise.reject(error)).get("/", ok);
  for (const path of ["/sync", "/async", "/inner", "/fine"]) await call(router, path);
  assert.deepEqual(seen, [[403, error], [403, error], [403, error], [200, undefined]]);
});

test("a second next() is a logged 500, and the handler runs once", async () => {
  const { logger, lines } = captureLogs();
  let runs = 0;
  const router = new Router({ logger })
    .use((_request, _ctx, next) => (next(), next()))
    .get("/", () => text(`${++runs}`));
  assert.equal((await call(router, "/")).status, 500);
  assert.equal(runs, 1);
  assert.match(lines[0].error.message, /next\(\) twice/);
});

test("a middleware that returns nothing is a logged 500 that names it", async () => {
  const { logger, lines } = captureLogs();
  const router = new Router({ logger }).get("/", ok).use(async function forgetful(_r, _c, next) {
    await next();
  });
  assert.equal((await call(router, "/")).status, 500);
  assert.match(lines[0].error.message, /forgetful .* GET \/ \(got undefined\)/);
});

test("next(request) hands another request inwards", async () => {
  const router = new Router()
    .use((request, _ctx, next) => next(new Request(request.url, { headers: { who: "me" } })))
    .use(mark("between"))
    .get("/", (request) => text(request.headers.get("who")));
  assert.equal(await (await call(router, "/")).text(), "me");
});

test("fetch is bound, and is synchronous when all that it runs is", () => {
  const { fetch } = new Router().use(mark("a")).get("/", () => {}, ok).get("/no", () => {
    throw new ForbiddenError("no");
  });
  for (const path of ["/", "/no", "/missing"]) {
    assert.ok(fetch(new Request(`http://localhost${path}`)) instanceof Response);
  }
});

test("mount() hands over a subtree without its prefix", async () => {
  const router = new Router();
  router.group("/t/:tenant").use(mark("g")).mount(
    "/café",
    async (request, ctx) =>
      json([request.method, request.url, await request.text(), ctx.params.tenant]),
  );
  const send = async (path, init?) => (await (await call(router, path, init)).json()).data;
  assert.deepEqual(await send("/t/a/caf%C3%A9"), ["GET", "http://localhost/", "", "a"]);
  assert.deepEqual(
    await send("/t/a/caf%C3%A9/x%2Fy/%2541/?q=1", { method: "PROPFIND", body: "hi" }),
    ["PROPFIND", "http://localhost/x%2Fy/%2541/?q=1", "hi", "a"],
  );
  assert.equal(await trail(router, "/t/a/caf%C3%A9/x"), "g");
  assert.equal((await call(router, "/t/a/caf%C3%A9s")).status, 404);
});

test("a mounted handler gets the body that a middleware has read", async () => {
  const router = new Router()
    .use(async (request, _ctx, next) => (await readJson(request), next()))
    .mount("/inner", async (request) => text(await request.text()));
  await using server = await start(router);
  const headers = { "content-type": "application/json" };
  const response = await fetch(`${server.url}/inner`, { method: "POST", headers, body: "[1]" });
  assert.deepEqual([response.status, await response.text()], [200, "[1]"]);
});
