// Slips that would otherwise pass in silence.
import assert from "node:assert/strict";
import { cors, Router, text, timeout } from "../../mod.ts";
import { captureLogs } from "../support/logs.ts";
import { start } from "../support/server.ts";
import { sleep } from "../support/wait.ts";
import { test } from "../support/test.ts";

const ok = () => text("ok");
const at = (path: string, init?: RequestInit) => new Request(`http://localhost${path}`, init);

test("a response that all requests share gets no request's headers", async () => {
  for (const headers of [{}, { "content-type": "text/plain" }]) {
    const shared = new Response(null, { headers });
    const router = new Router().get("/:user", (_request, ctx) => {
      ctx.responseHeaders.append("set-cookie", `user=${ctx.params.user}`);
      return shared;
    });
    for (const user of ["a", "b"]) {
      assert.deepEqual((await router.fetch(at(`/${user}`))).headers.getSetCookie(), [
        `user=${user}`,
      ]);
    }
    assert.deepEqual(shared.headers.getSetCookie(), []);
  }
});

test("a group with middleware and no route warns once", async () => {
  const { logger, lines } = captureLogs();
  const router = new Router({ logger }).get("/admin/a", ok);
  router.group("/admin").use(cors());
  router.group("/outer").use(cors()).group("/inner").get("/", ok);
  router.group("/unused");
  for (const path of ["/admin/a", "/outer/inner"]) await router.fetch(at(path));
  assert.deepEqual(lines.map((line) => line.message.split(":")[0]), [
    "group /admin has middleware but no route",
  ]);
});

test("other routers' ways of writing a param or every method throw", () => {
  assert.throws(() => new Router().get("/u/{id}", ok), /write ":id"/);
  assert.throws(() => new Router().add({ method: "all", pattern: "/", handlers: [ok] }), /"\*"/);
});

test("a later catch-all leaves a preflight to the route that it asks about", async () => {
  const router = new Router();
  router.group("/api").use(cors()).put("/:id", ok);
  router.all("/:rest*", (_request, ctx) => text(ctx.params.rest));
  const answer = async (headers) => {
    const response = await router.fetch(at("/api/7", { method: "OPTIONS", headers }));
    return [response.status, response.headers.get("allow"), await response.text()];
  };
  const asking = (method) => ({
    origin: "http://a.example",
    "access-control-request-method": method,
  });
  assert.deepEqual(await answer(asking("PUT")), [204, "OPTIONS, PUT", ""]);
  assert.deepEqual(await answer(asking("POST")), [200, null, "api/7"]);
  assert.deepEqual(await answer({}), [200, null, "api/7"]);
});

test("after any timeout a chain stops, mounted or not, and one line is logged", async () => {
  for (const byServer of [true, false]) {
    for (const mounted of [true, false]) {
      const { logger, lines } = captureLogs();
      const gate = Promise.withResolvers<void>();
      let ran = false;
      const inner = new Router({ logger }).get("/", () => gate.promise, () => (ran = true, ok()));
      const router = mounted ? new Router({ logger }).mount("/", inner.fetch) : inner;
      if (!byServer) router.use(timeout(10));
      await using server = await start(router, { writeTimeout: byServer ? 10 : 0 });
      assert.equal((await (await fetch(server.url)).json()).status, 504);
      gate.resolve();
      await sleep(0);
      assert.deepEqual([ran, lines.length], [false, 1], JSON.stringify({ byServer, mounted }));
    }
  }
});

test("waitUntil can be destructured, from a context and from serve's info", async () => {
  let done = 0;
  const handler = (_request, { waitUntil }) => (waitUntil(sleep(5).then(() => done++)), ok());
  for (const app of [handler, new Router().get("/", handler)]) {
    await using server = await start(app);
    assert.equal(await (await fetch(server.url)).text(), "ok");
  }
  assert.equal(done, 2);
});

test("the log says that a thrown response should be returned", async () => {
  const { logger, lines } = captureLogs();
  const router = new Router({ logger }).get("/", () => Promise.reject(text("no", 403)));
  assert.equal((await router.fetch(at("/"))).status, 500);
  assert.match(lines[0].error.message, /a Response was thrown: return it/);
});

test("middleware among a route's handlers throws, and says where it belongs", async () => {
  for (const middleware of [cors(), timeout(1), (_request, _ctx, next) => next()]) {
    assert.throws(
      () => new Router().get("/a", ok, middleware),
      /GET \/a: handler 2 .* with\(\).* use\(\)/,
    );
  }
  const outer = new Router().get("/a", new Router().get("/a", ok).fetch);
  assert.equal(await (await outer.fetch(at("/a"))).text(), "ok");
});
