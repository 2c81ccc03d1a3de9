import assert from "node:assert/strict";
import {
  continueInBackground,
  copyRequest,
  getResponseHeader,
  isPersonal,
  markPersonal,
  onFinalResponse,
  requestLocal,
  requestVersions,
  Router,
  setResponseHeader,
  text,
} from "../../mod.ts";
import { captureLogs } from "../support/logs.ts";
import { call, start } from "../support/server.ts";
import { test } from "../support/test.ts";

const later = (work) => (request, ctx, next) => {
  continueInBackground(request, ctx, next, work);
  return text("accepted", 202);
};

test("continueInBackground runs the inner layers after the answer, in a context of their own", async () => {
  const local = requestLocal();
  const events = [];
  let first, seen;
  const inner = new Router().use(
    (_request, ctx, next) => {
      first = ctx;
      ctx.state.user = "ada";
      local.set(ctx, 1);
      setResponseHeader(ctx, "x-outer", "1");
      return onFinalResponse(ctx, next(), ({ status }) => events.push(status));
    },
    later((_request, ctx, next) =>
      onFinalResponse(
        ctx,
        next(),
        ({ status, headers }) => events.push(status, headers.get("x-inner")),
      )
    ),
  ).get("/:id", () => Promise.resolve(), (request, ctx) => {
    const { params, state, url, path, clientAddress, signal } = ctx;
    seen = [
      params.id,
      state.user,
      local.get(ctx),
      url.protocol,
      url.pathname,
      path,
      clientAddress,
      signal.aborted,
      request.headers.get("x-a"),
      getResponseHeader(ctx, "x-outer"),
    ];
    ctx.state.user = "bob";
    markPersonal(ctx);
    setResponseHeader(ctx, "x-inner", "1");
    ctx.waitUntil(
      new Promise((resolve) => setTimeout(resolve, 20)).then(() => events.push("waited")),
    );
    return text("done");
  });
  await using server = await start(new Router({ trustedProxies: 1 }).mount("/in", inner.fetch));
  const headers = { "x-a": "b", "x-forwarded-for": "192.0.2.1", "x-forwarded-proto": "https" };
  assert.equal(await (await fetch(`${server.url}/in/7`, { headers })).text(), "accepted");
  await server.shutdown();
  assert.deepEqual(seen, ["7", "ada", 1, "https:", "/in/7", "/7", "192.0.2.1", false, "b", "1"]);
  assert.deepEqual(events, [202, 200, "1", "waited"]);
  assert.deepEqual([first.state.user, isPersonal(first), first.responseHeaders.has("x-inner")], [
    "ada",
    false,
    false,
  ]);
});

test("continueInBackground logs what its work throws", async () => {
  const { logger, lines } = captureLogs();
  const router = new Router({ logger }).use(later(() => Promise.reject(new Error("broken")))).get(
    "/",
    () => text(""),
  );
  const background = [];
  await router.fetch(new Request("http://localhost/"), {
    waitUntil: (work) => background.push(work),
  });
  await Promise.all(background);
  assert.match(JSON.stringify(lines), /broken/);
});

test("continueInBackground refuses a request whose body would be lost", async () => {
  const { logger, lines } = captureLogs();
  const router = new Router({ logger }).use(later((_request, _ctx, next) => next())).post(
    "/",
    () => text(""),
  );
  assert.equal((await call(router, "/", { method: "POST", body: "a" })).status, 500);
  assert.match(JSON.stringify(lines), /expected a GET or a HEAD/);
});

test("requestVersions lists the request that arrived, and each that stood for it", async () => {
  let paths;
  const inner = new Router().get("/b", (_request, ctx) => {
    paths = requestVersions(ctx).map(({ url }) => new URL(url).pathname);
    return text("");
  });
  const router = new Router().use((_request, _ctx, next) =>
    next(new Request("http://localhost/other"))
  )
    .get("/a", (request, ctx) => inner.fetch(copyRequest(request, { url: "/b" }), ctx));
  await call(router, "/a");
  assert.deepEqual(paths, ["/a", "/other", "/b"]);
});

test("getResponseHeader sees what a router outside the mount has set", async () => {
  const inner = new Router().get("/", (_request, ctx) => {
    for (const name of ["x-a", "vary"]) setResponseHeader(ctx, name, "inner");
    return text(["x-a", "vary"].map((name) => getResponseHeader(ctx, name)).join("|"));
  });
  const router = new Router().use((_request, ctx, next) => {
    for (const name of ["x-a", "vary"]) setResponseHeader(ctx, name, "outer");
    return next();
  }).mount("/", inner.fetch);
  const response = await call(router, "/");
  assert.equal(
    await response.text(),
    `${response.headers.get("x-a")}|${response.headers.get("vary")}`,
  );
});
