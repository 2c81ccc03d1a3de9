// The public functions with which the built-in middleware is written.
import assert from "node:assert/strict";
import * as fc from "fast-check";
import {
  copyRequest,
  describeMiddleware,
  getResponseHeader,
  isPersonal,
  markPersonal,
  onFinalResponse,
  onResponse,
  provide,
  readJson,
  requestLocal,
  Router,
  setResponseHeader,
  text,
  withBodyLimit,
  withTimeout,
} from "../../mod.ts";
import { implement, openApi } from "../../api/mod.ts";
import { endpoint } from "../../contract/mod.ts";
import { captureLogs } from "../support/logs.ts";
import { start } from "../support/server.ts";
import { test } from "../support/test.ts";

const get = (router, path = "/", init = {}) => router.fetch(new Request(`http://a${path}`, init));
const quiet = () => new Router({ logger: captureLogs().logger });

test("setResponseHeader and ctx.responseHeaders agree, in any order", async () => {
  const name = fc.constantFrom("X-A", "x-a", "x-b", "Vary", "Set-Cookie");
  const value = fc.constantFrom("a", "b=1", " c ", "", "é");
  const step = fc.tuple(name, value, fc.boolean());
  await fc.assert(
    fc.asyncProperty(fc.array(step, { maxLength: 6 }), async (steps) => {
      const run = async (isFast) => {
        const router = new Router().get("/", (_request, ctx) => {
          for (const [name, value, fast] of steps) {
            if (isFast && fast) setResponseHeader(ctx, name, value);
            else if (/vary|cookie/i.test(name)) ctx.responseHeaders.append(name, value);
            else ctx.responseHeaders.set(name, value);
          }
          return new Response("x", { headers: { "x-b": "own", vary: "own" } });
        });
        return [...(await get(router)).headers];
      };
      assert.deepEqual(await run(true), await run(false));
    }),
    { seed: 1, numRuns: 200 },
  );
});

test("setResponseHeader refuses a line break and a bad name", async () => {
  for (const [name, value] of [["x-a", "1\r\nset-cookie: a=b"], ["x a", "1"], ["x-a", "\0"]]) {
    const router = quiet().get("/", (_request, ctx) => {
      setResponseHeader(ctx, name, value);
      return text("sent");
    });
    const response = await get(router);
    assert.deepEqual([response.status, response.headers.get("x-a")], [500, null]);
  }
});

test("getResponseHeader tells what the client would get", async () => {
  let seen;
  const router = new Router().use((_request, ctx, next) => {
    setResponseHeader(ctx, "x-a", "pending");
    setResponseHeader(ctx, "vary", "Origin");
    return onResponse(ctx, next(), (response) => {
      seen = ["X-A", "x-b", "x-c", "vary"].map((name) => getResponseHeader(ctx, name, response));
    });
  }).get("/", () => text("", { headers: { "x-a": "own", "x-b": "own", vary: "Accept" } }));
  const { headers } = await get(router);
  assert.deepEqual(seen, ["pending", "own", null, "Accept, Origin"]);
  assert.deepEqual(seen, ["x-a", "x-b", "x-c", "vary"].map((name) => headers.get(name)));
});

test("onResponse stays synchronous, may replace the response, and turns a throw into a 500", async () => {
  for (const handler of [() => text("a"), () => Promise.resolve(text("a"))]) {
    const run = (act) =>
      get(quiet().use((_request, ctx, next) => onResponse(ctx, next(), act)).get("/", handler));
    assert.equal(run(() => {}) instanceof Promise, handler() instanceof Promise);
    assert.equal(await (await run(() => 7)).text(), "a");
    assert.equal(await (await run(() => text("b"))).text(), "b");
    assert.equal(await (await run(() => Promise.resolve(text("c")))).text(), "c");
    assert.equal((await run(() => assert.fail("no"))).status, 500);
    assert.equal((await run(() => Promise.reject(new Error("no")))).status, 500);
  }
});

const MOUNTS = {
  "a router": (inner) => inner.fetch,
  "a function that passes the context on": (inner) => (request, ctx) => inner.fetch(request, ctx),
  "a function that does not": (inner) => (request) => inner.fetch(request),
};

for (const [kind, target] of Object.entries(MOUNTS)) {
  test(`one state reaches across a mount of ${kind}`, async () => {
    const local = requestLocal();
    const seen = [];
    const inner = new Router().use((_request, ctx, next) =>
      onFinalResponse(ctx, next(), (response) => {
        seen.push(response.status, response.headers.get("x-outer"));
        response.headers.set("x-final", "yes");
      })
    ).get("/", (_request, ctx) => {
      markPersonal(ctx);
      return text(`${local.get(ctx)} ${ctx.url.pathname}`);
    });
    const outer = new Router().use(async (_request, ctx, next) => {
      local.set(ctx, "ada");
      seen.push(await (await next()).text(), isPersonal(ctx));
      ctx.responseHeaders.set("x-outer", "set");
      return Response.redirect("http://a/", 303);
    }).mount("/in", target(inner));

    assert.equal((await get(outer, "/in")).headers.get("x-final"), "yes");
    await using server = await start(outer);
    const response = await fetch(`${server.url}/in`, { redirect: "manual" });
    await response.text();
    assert.equal(response.headers.get("x-final"), "yes");
    const once = ["ada /in", true, 303, "set"];
    assert.deepEqual(seen, [...once, ...once]);
  });
}

test("onFinalResponse sees a timeout's answer, even if it asks after that has left", async () => {
  const seen = [];
  let release;
  const late = new Promise((resolve) => release = resolve);
  const router = quiet()
    .use((_request, ctx, next) => withTimeout(ctx, 5, next))
    .use((_request, ctx, next) => {
      const look = ({ status }) => void seen.push(status);
      late.then(() => onFinalResponse(ctx, text("late"), look));
      return onFinalResponse(ctx, next(), look);
    })
    .get("/", () => late);
  assert.equal((await get(router)).status, 504);
  release(text("late"));
  await late;
  assert.deepEqual(seen, [504, 504]);
});

test("if a final hook throws, a 500 leaves, and a shared response is never changed", async () => {
  const shared = new Response(null, { status: 204 });
  const run = (look) =>
    get(
      quiet().use((_request, ctx, next) => onFinalResponse(ctx, next(), look))
        .get("/", () => shared),
    );
  assert.equal((await run(() => assert.fail("no"))).status, 500);
  assert.equal((await run(({ headers }) => headers.set("x-a", "1"))).headers.get("x-a"), "1");
  assert.equal(shared.headers.get("x-a"), null);
});

test("the functions work with a context that is made by hand", async () => {
  const ctx = { responseHeaders: new Headers(), signal: new AbortController().signal };
  const local = requestLocal();
  local.set(ctx, 1);
  markPersonal(ctx);
  setResponseHeader(ctx, "x-a", "1");
  const response = await onFinalResponse(
    ctx,
    withTimeout(ctx, 1000, () => Promise.resolve(text("a"))),
    ({ headers }) => headers.set("x-b", "2"),
  );
  assert.deepEqual(
    [local.get(ctx), isPersonal(ctx), ctx.responseHeaders.get("x-a"), response.headers.get("x-b")],
    [1, true, "1", "2"],
  );
});

test("copyRequest keeps an upload, read or not, and its limit", async () => {
  for (const readsFirst of [false, true]) {
    const router = new Router()
      .use((request, ctx, next) => withBodyLimit(request, ctx, 20, next))
      .use(async (request, _ctx, next) => {
        if (readsFirst) await readJson(request);
        return next(copyRequest(request, { url: "/b?c", headers: { "x-a": "1", "x-b": null } }));
      })
      .post("/", async (request) => {
        const { url, headers } = request;
        const body = await request.text();
        return Response.json([url.slice(-4), headers.get("x-a"), headers.get("x-b"), body]);
      });
    await using server = await start(router);
    const headers = { "content-type": "application/json", "x-b": "2" };
    const post = (body) => fetch(server.url, { method: "POST", headers, body });
    assert.deepEqual(await (await post("[1]")).json(), ["/b?c", "1", null, "[1]"]);
    assert.equal((await (await post(JSON.stringify("x".repeat(30)))).json()).status, 413);
  }
});

test("copyRequest drops the old length with the old body, and refuses what it cannot mean", async () => {
  const headers = { "content-length": "1" };
  const request = new Request("http://a/", { method: "POST", headers, body: "1" });
  const copy = copyRequest(request, { body: "longer" });
  assert.deepEqual([copy.headers.get("content-length"), await copy.text()], [null, "longer"]);
  assert.equal(copyRequest(request, { method: "GET" }).body, null);
  assert.throws(() => copyRequest(request, { header: {} }), /no option "header"/);
  assert.throws(() => copyRequest(request, { headers: { a: undefined } }), /a is undefined/);
});

test("describeMiddleware and provide put errors and security into the document", () => {
  const scheme = { type: "apiKey", in: "header", name: "X-Key" };
  const router = new Router();
  const guarded = router.with(
    provide(() => ({}), { security: { name: "key", scheme } }),
    describeMiddleware((_request, _ctx, next) => next(), { errors: [418] }),
  );
  implement(guarded, { a: endpoint("GET /a", {}) }, { a() {} });
  const { paths, components } = openApi(router, { title: "t", version: "1" });
  assert.deepEqual(components.securitySchemes, { key: scheme });
  assert.deepEqual(paths["/a"].get.security, [{ key: [] }]);
  assert.ok("418" in paths["/a"].get.responses);
  assert.throws(() => describeMiddleware(() => {}, { errors: [200] }), /classes or statuses/);
  assert.throws(
    () => provide(() => ({}), { security: { name: "a b", scheme } }),
    /expected a name/,
  );
});
