import assert from "node:assert/strict";
import { once } from "node:events";
import { forward } from "../../http/mod.ts";
import { cache, timeout } from "../../middleware/mod.ts";
import { Router } from "../../router/mod.ts";
import { captureLogs } from "../support/logs.ts";
import { testBoth } from "../support/protocols.ts";
import { start } from "../support/server.ts";
import { sleep, until } from "../support/wait.ts";
import { cached, counting, frozenClock, manualStream } from "./cache_support.ts";
import { test } from "../support/test.ts";

const control = (value: string) => ({ "cache-control": value });
const SWR = control("max-age=5, stale-while-revalidate=10");
const SIE = control("max-age=5, stale-if-error=10");

/** A handler that gives a page once, and then does as `later` does. */
const thenOnly = (headers: HeadersInit, later) => (run, request, ctx) =>
  run === 1 ? new Response("1", { headers }) : later(run, request, ctx);

test("cache() answers at once with a stale page, and runs the handler once behind it", async () => {
  using clock = frozenClock();
  const gate = Promise.withResolvers<void>();
  const app = cached({}, thenOnly(SWR, (run) => gate.promise.then(() => counting(SWR)(run))));
  await app.get();
  clock.tick(14_999);
  for (let i = 0; i < 3; i++) {
    const response = await app.send();
    assert.deepEqual([await response.text(), response.headers.get("age")], ["1", "14"]);
    await until(() => app.runs === 2);
  }
  gate.resolve();
  await app.settled();
  assert.deepEqual([await app.get(), app.runs], ["2", 2]);
  clock.tick(15_000);
  assert.deepEqual([await app.get(), app.lines], ["3", []]);
});

testBoth(
  "cache() revalidates in the background through chains, mounts and timeout",
  async (serve) => {
    using clock = frozenClock();
    for (const cacheIsInside of [false, true]) {
      const { logger, lines } = captureLogs();
      let [runs, afterwards] = [0, 0];
      const inner = new Router({ logger }).use(...cacheIsInside ? [cache()] : [], timeout(20_000))
        .add({
          method: "GET",
          pattern: "/:id",
          fallThrough: true,
          handlers: [
            () => sleep(1),
            (request, ctx) => {
              const facts = [++runs, ctx.params.id, request.headers.get("x-a"), ctx.clientAddress];
              return new Response(`${[...facts, ctx.signal.aborted]}`, { headers: SWR });
            },
            () => void afterwards++,
          ],
        });
      const outer = new Router({ logger }).use(...cacheIsInside ? [] : [cache()]).mount(
        "/in",
        inner.fetch,
      );
      await using server = await serve(outer);
      const get = async () =>
        await (await server.fetch("/in/7", { headers: { "x-a": "b" } })).text();
      await get();
      clock.tick(5000);
      assert.equal(await get(), "1,7,b,127.0.0.1,false");
      await until(async () => await get() === "2,7,b,127.0.0.1,false");
      await server.shutdown();
      assert.deepEqual([runs, afterwards, lines], [2, 2, []]);
    }
  },
);

test("cache() keeps the headers of a stale answer and of its revalidation apart", async () => {
  using clock = frozenClock();
  let id = 0;
  const app = cached({}, (run, _, { responseHeaders }) => {
    responseHeaders.set(`x-run-${run}`, "1");
    return new Response(`${run}`, { headers: SWR });
  }, async (_, ctx, next) => {
    const own = ++id;
    const response = await next();
    if (own === 2) await sleep(20);
    ctx.responseHeaders.set(`x-client-${own}`, "1");
    ctx.responseHeaders.append("vary", "accept");
    return response;
  });
  const names = async () => [...(await app.send()).headers.keys()].filter((n) => /^x-/.test(n));
  await app.get();
  clock.tick(5000);
  assert.deepEqual(await names(), ["x-client-2", "x-run-1"]);
  await app.settled();
  assert.deepEqual(await names(), ["x-client-3", "x-run-2"]);
  assert.equal(await app.get("/", { accept: "text/csv" }), "3");
});

test("cache() leaves the revalidation to a request that an outer layer does not mark", async () => {
  using clock = frozenClock();
  const app = cached({}, counting(SWR), async (request, ctx, next) => {
    const response = await next();
    if (request.headers.has("x-new")) ctx.responseHeaders.set("set-cookie", "id=1");
    return response;
  });
  await app.get();
  clock.tick(5000);
  assert.deepEqual([await app.get("/", { "x-new": "1" }), app.runs], ["1", 1]);
  assert.deepEqual([await app.get(), await app.get()], ["1", "2"]);
});

test("cache() keeps a stale page if its revalidation fails, but not if it is withdrawn", async () => {
  using clock = frozenClock();
  for (
    const [init, survives] of [
      [{ status: 503 }, true],
      [{ status: 429 }, true],
      [{ status: 404 }, false],
      [{ status: 403 }, false],
      [{ headers: control("private") }, false],
      [{ headers: { ...SWR, "set-cookie": "id=1" } }, false],
    ] as const
  ) {
    const app = cached({}, thenOnly(SWR, () => new Response("later", init)));
    await app.get();
    clock.tick(5000);
    const bodies = [await app.get(), await app.get()];
    assert.deepEqual(bodies, ["1", survives ? "1" : "later"], JSON.stringify(init));
  }
});

test("cache() does not store a revalidation that a change has overtaken", async () => {
  using clock = frozenClock();
  const source = manualStream();
  const app = cached(
    {},
    (run) => new Response(run === 2 ? source.body : `${run}`, { headers: SWR }),
  );
  await app.get();
  clock.tick(5000);
  await app.send();
  await until(() => app.runs === 2);
  await app.send("/", {}, "PUT");
  source.send("old");
  source.close();
  await app.settled();
  assert.equal(await app.get(), "4");
});

test("cache() gives up a revalidation after 30 seconds, and lets the next one start", async () => {
  using clock = frozenClock();
  let reason;
  const app = cached({}, async (run, _, { signal }) => {
    if (run === 2) await once(signal, "abort").then(() => reason = signal.reason);
    return new Response(`${run}`, { headers: SWR });
  });
  await app.get();
  clock.tick(5000);
  const real = setTimeout;
  let expire;
  globalThis.setTimeout = (
    run,
    ms,
    ...rest
  ) => (ms === 30_000 && (expire = run), real(run, ms, ...rest));
  await app.send().finally(() => globalThis.setTimeout = real);
  await until(() => app.runs === 2);
  expire();
  await app.settled();
  assert.deepEqual([reason.status, await app.get(), await app.get()], [504, "1", "3"]);
  assert.deepEqual(app.lines.map((line) => line.level), ["error"]);
});

test("cache() gives a stale page only to requests that are content with one", async () => {
  using clock = frozenClock();
  for (
    const [headers, method, status, runs] of [
      [control("no-cache"), "GET", 201, 2],
      [control("max-age=60"), "GET", 201, 2],
      [control("min-fresh=1"), "GET", 201, 2],
      [{ authorization: "Bearer a" }, "GET", 201, 2],
      [control("only-if-cached"), "GET", 200, 1],
      [{}, "HEAD", 200, 1],
    ] as const
  ) {
    const app = cached({}, thenOnly(SWR, counting({}, 201)));
    await app.get();
    clock.tick(5000);
    const response = await app.send("/", headers, method);
    await app.settled();
    assert.deepEqual([response.status, app.runs], [status, runs], JSON.stringify(headers));
  }
});

test("cache() puts a stale page in place of 500, 502, 503 and 504, within its time", async () => {
  using clock = frozenClock();
  for (const status of [500, 502, 503, 504, 501, 429, 404]) {
    for (const method of ["GET", "HEAD"]) {
      const app = cached({}, thenOnly(SIE, counting({}, status)));
      await app.get();
      clock.tick(14_999);
      const stands = status >= 500 && status !== 501;
      assert.equal((await app.send("/", {}, method)).status, stands ? 200 : status);
      assert.deepEqual(app.lines.map((line) => line.level), stands ? ["warn"] : []);
      clock.tick(1);
      assert.equal((await app.send("/", {}, method)).status, status);
    }
  }
});

test("cache() logs the error that a stale page hides, and sends none of its headers", async () => {
  using clock = frozenClock();
  const app = cached(
    {},
    thenOnly(SIE, (_run, _request, ctx) => {
      ctx.responseHeaders.set("content-encoding", "gzip");
      ctx.responseHeaders.delete("x-outer");
      throw new Error("the database is down");
    }),
    (_, ctx, next) => (ctx.responseHeaders.set("x-outer", "1"), next()),
  );
  await app.get();
  clock.tick(5000);
  const { headers } = await app.send();
  assert.deepEqual([...headers.keys()], ["age", "cache-control", "content-type", "x-outer"]);
  assert.deepEqual(app.lines.map((line) => line.level), ["error"]);
  assert.equal(await app.get("/", control("max-age=0")), "1");
  assert.equal((await app.send("/", control("no-cache"))).status, 500);
  assert.equal((await app.send("/", { authorization: "Bearer a" })).status, 500);
});

test("cache() spares a failing handler the requests that waited for it", async () => {
  using clock = frozenClock();
  const app = cached({}, thenOnly(SIE, (run) => sleep(1).then(() => counting({}, 503)(run))));
  await app.get();
  clock.tick(5000);
  assert.deepEqual(await Promise.all([app.get(), app.get(), app.get()]), ["1", "1", "1"]);
  assert.equal(app.runs, 2);
});

test("cache() uses no stale page that a change has overtaken", async () => {
  using clock = frozenClock();
  const gate = Promise.withResolvers<Response>();
  const app = cached({}, thenOnly(SIE, (run) => run === 2 ? gate.promise : new Response()));
  await app.get();
  clock.tick(5000);
  const pending = app.send();
  await until(() => app.runs === 2);
  await app.send("/", {}, "DELETE");
  gate.resolve(new Response(null, { status: 503 }));
  assert.equal((await pending).status, 503);
});

test("cache() uses stale pages as the directives, or else its options, allow", async () => {
  using clock = frozenClock();
  for (const name of ["stale-if-error", "stale-while-revalidate"]) {
    const option = {
      [name === "stale-if-error" ? "staleIfError" : "staleWhileRevalidate"]: 10_000,
    };
    for (
      const [options, directives, status] of [
        [{}, "max-age=5", 503],
        [{}, `s-maxage=5, ${name}=10`, 200],
        [{}, `max-age=0, ${name}=10`, 200],
        [{}, `max-age=5, ${name}=soon`, 503],
        [{}, `max-age=5, ${name}=10, must-revalidate`, 503],
        [{}, `max-age=5, ${name}=10, proxy-revalidate`, 503],
        [{}, `public, no-cache, ${name}=10`, 503],
        [option, "max-age=5", 200],
        [{ ...option, ttl: 5000 }, "", 200],
        [option, "", 503],
        [option, "max-age=0", 503],
        [option, "s-maxage=5", 503],
        [option, `max-age=5, ${name}=0`, 503],
      ] as const
    ) {
      const app = cached(options, thenOnly(control(directives), counting({}, 503)));
      await app.get();
      clock.tick(5000);
      assert.equal((await app.send()).status, status, `${JSON.stringify(options)} ${directives}`);
      await app.settled();
    }
  }
  assert.throws(() => cache({ staleIfError: -1 }), /cache staleIfError is -1/);
});

test("cache() has a stale variant for the whole time after each renewal", async () => {
  using clock = frozenClock();
  let status = 200;
  const headers = { ...control("max-age=60, stale-if-error=3600"), vary: "origin" };
  for (let renewals = 1; renewals <= 5; renewals++) {
    const app = cached({}, (run) => new Response(`${run}`, { status, headers }));
    status = 200;
    for (let i = 0; i < renewals; i++) await app.get().then(() => clock.tick(3_000_000));
    status = 503;
    clock.tick(659_999);
    assert.equal(await app.get(), `${renewals}`);
  }
});

test("cache() keeps a page up while its upstream is slow or dead", async () => {
  using clock = frozenClock();
  let isSlow = false;
  await using upstream = await start(async (_request, { signal }) => {
    if (isSlow) await once(signal, "abort");
    return new Response("page", { headers: SIE });
  });
  const router = new Router({ logger: captureLogs().logger }).use(cache())
    .get("/", (request) => forward(request, upstream.url, { timeout: isSlow ? 200 : 20_000 }));
  await using front = await start(router);
  const get = async () => await (await fetch(front.url)).text();
  await get();
  clock.tick(5000);
  isSlow = true;
  assert.equal(await get(), "page");
  await upstream.shutdown();
  assert.equal(await get(), "page");
});

test("cache() puts a stale page in place of a timeout that is inside it, or the route's", async () => {
  using clock = frozenClock();
  for (const extra of [{ middleware: [timeout(20)] }, { limits: { time: 500 } }]) {
    let runs = 0;
    const page = thenOnly(SIE, (_run, _request, { signal }) => once(signal, "abort"));
    const handlers = [(request, ctx) => page(++runs, request, ctx)];
    const router = new Router({ logger: captureLogs().logger }).use(cache())
      .add({ method: "GET", pattern: "/", handlers, ...extra });
    await using server = await start(router);
    await (await fetch(server.url)).text();
    clock.tick(5000);
    assert.deepEqual([await (await fetch(server.url)).text(), runs], ["1", 2]);
  }
});

test("cache() sends a cookie that came with the error, and lets nobody store that answer", async () => {
  using clock = frozenClock();
  const app = cached(
    {},
    thenOnly(SIE, (run, _request, ctx) => {
      if (run === 2) ctx.responseHeaders.append("set-cookie", "id=1");
      return new Response(null, { status: 503 });
    }),
  );
  await app.get();
  clock.tick(5000);
  for (const expected of [["id=1", "no-store"], [null, SIE["cache-control"]]]) {
    const { status, headers } = await app.send();
    assert.deepEqual([status, headers.get("set-cookie"), headers.get("cache-control")], [
      200,
      ...expected,
    ]);
  }
});
