import assert from "node:assert/strict";
import * as fc from "fast-check";
import { cache, etag } from "../../middleware/mod.ts";
import type { Middleware } from "../../router/mod.ts";
import { testBoth } from "../support/protocols.ts";
import { cached, counting, frozenClock } from "./cache_support.ts";
import { test } from "../support/test.ts";

const ttl = 60_000;
const control = (value: string) => ({ "cache-control": value });

testBoth("cache() answers GET and HEAD from one run, with Age", async (start) => {
  const app = cached({ ttl }, counting({ "x-own": "a", vary: "X-Lang" }));
  await using server = await start(app.router);
  const first = await server.fetch("/");
  assert.deepEqual([await first.text(), first.headers.get("age")], ["1", null]);
  const second = await server.fetch("/");
  assert.deepEqual([await second.text(), second.headers.get("x-own")], ["1", "a"]);
  assert.match(second.headers.get("age")!, /^\d+$/);
  const head = await server.fetch("/", { method: "HEAD" });
  assert.deepEqual([await head.text(), head.headers.get("content-length")], ["", "1"]);
  assert.deepEqual([app.runs, app.lines], [1, []]);
});

test("cache() keeps nothing from a HEAD, whose body may be left out", async () => {
  const app = cached({ ttl }, (_, { method }) => new Response(method === "HEAD" ? null : "page"));
  await app.send("/", {}, "HEAD");
  assert.equal(await app.get(), "page");
});

test("cache() keys by host, path and query, in any spelling of the path", async () => {
  const app = cached({ ttl });
  const bodies = [];
  for (const url of ["/a/b", "/%61/b", "/a%2Fb", "/a/b?x", "/a/b%3Fx", "http://other/a/b"]) {
    bodies.push(await app.get(url));
  }
  assert.deepEqual(bodies, ["1", "1", "2", "3", "4", "5"]);
});

test("cache() keeps a response for just its lifetime", async () => {
  using clock = frozenClock();
  const date = (ms: number) => new Date(Date.now() + ms).toUTCString();
  const cases: [() => HeadersInit, number][] = [
    [() => ({}), ttl],
    [() => control("max-age=5"), 5000],
    [() => control('Public, MAX-AGE="5"'), 5000],
    [() => control("max-age=1, s-maxage=90"), 90_000],
    [() => control('x="private, max-age=1", max-age=5'), 5000],
    [() => ({ ...control("max-age=5"), expires: date(90_000) }), 5000],
    [() => ({ expires: date(7000) }), 7000],
    [() => ({ ...control("max-age=10"), age: "4" }), 6000],
    [() => ({ ...control("max-age=10"), date: date(-5000) }), 6000],
  ];
  for (const [headers, lifetime] of cases) {
    const app = cached({ ttl }, counting(headers()));
    await app.get();
    clock.tick(lifetime - 1);
    assert.equal(await app.get(), "1", `${headers}`);
    clock.tick(1);
    assert.equal(await app.get(), "2", `${headers}`);
  }
});

test("cache() counts Age on from the age that a response came with", async () => {
  using clock = frozenClock();
  const app = cached({ ttl }, counting({ age: "4" }));
  await app.get();
  clock.tick(3500);
  assert.equal((await app.send()).headers.get("age"), "7");
});

test("cache() without ttl keeps only what states a lifetime", async () => {
  const [silent, stated] = [cached({}), cached({}, counting(control("max-age=60")))];
  assert.deepEqual([await silent.get(), await silent.get()], ["1", "2"]);
  assert.deepEqual([await stated.get(), await stated.get()], ["1", "1"]);
});

const UNSHAREABLE: Record<string, string>[] = [
  ...["private", "PRIVATE, max-age=9", 'private="x", max-age=9', "max-age=9; private"].map(control),
  ...["no-store", "public, no-cache", "max-age=0", "max-age=-1", "max-age=soon"].map(control),
  { "set-cookie": "id=1", ...control("public, max-age=9") },
  { vary: "Accept, *" },
  { vary: "no:name" },
  { expires: "0" },
  { expires: "3000" },
  { "content-type": "Text/Event-Stream; charset=utf-8" },
];

test("cache() never shares a response that forbids it, whichever layer says so", async () => {
  for (const headers of UNSHAREABLE) {
    const mark = (target: Headers) => Object.entries(headers).forEach(([n, v]) => target.set(n, v));
    const apps = {
      response: cached({ ttl }, counting(headers)),
      inner: cached({ ttl }, (run, _, ctx) => (mark(ctx.responseHeaders), new Response(`${run}`))),
      before: cached({ ttl }, counting(), (_, ctx, next) => (mark(ctx.responseHeaders), next())),
      after: cached({ ttl }, counting(), async (_, ctx, next) => {
        const response = await next();
        mark(ctx.responseHeaders);
        return response;
      }),
    };
    for (const [where, app] of Object.entries(apps)) {
      const bodies = [...await Promise.all([app.get(), app.get()]), await app.get()];
      assert.deepEqual(bodies, ["1", "2", "3"], `${where}: ${JSON.stringify(headers)}`);
    }
  }
});

test("cache() believes a handler's private over a blanket public", async () => {
  const app = cached({}, counting(control("private")), (_, ctx, next) => {
    ctx.responseHeaders.set("cache-control", "public, max-age=60");
    return next();
  });
  assert.deepEqual([await app.get(), await app.get()], ["1", "2"]);
});

test("cache() has no hit for a request that an outer layer marked private", async () => {
  const app = cached({ ttl }, counting(), (request, ctx, next) => {
    if (request.headers.has("x-user")) ctx.responseHeaders.set("cache-control", "private");
    return next();
  });
  const bodies = [await app.get(), await app.get("/", { "x-user": "a" }), await app.get()];
  assert.deepEqual(bodies, ["1", "2", "1"]);
});

test("cache() keeps errors never, and 404s and 302s only with a lifetime", async () => {
  const twice = async (status: number, headers = {}) => {
    const app = cached({ ttl }, counting(headers, status));
    await app.get();
    return [(await app.send()).status, app.runs];
  };
  for (const status of [206, 401, 429, 500, 503]) {
    assert.deepEqual(await twice(status, control("max-age=9")), [status, 2]);
  }
  for (const status of [302, 404]) {
    assert.deepEqual(await twice(status), [status, 2]);
    assert.deepEqual(await twice(status, control("max-age=9")), [status, 1]);
  }
});

test("cache() keeps responses without a body, and leaves a shared one unchanged", async () => {
  for (const shared of [new Response(null, { status: 204 }), Response.redirect("http://a/", 301)]) {
    const before = [...shared.headers];
    const app = cached({ ttl }, () => shared);
    await app.get();
    assert.deepEqual([(await app.send()).status, app.runs], [shared.status, 1]);
    assert.deepEqual([...shared.headers], before);
  }
});

test("cache() shares across credentials only as far as the response allows", async () => {
  const [token, cookie] = [{ authorization: "Bearer a" }, { cookie: "id=a" }];
  for (
    const [credentials, headers, shares] of [
      [token, {}, false],
      [token, control("max-age=60"), false],
      [token, control("s-maxage=60, must-revalidate"), false],
      [token, control("public"), true],
      [cookie, {}, false],
      [cookie, control("max-age=60"), true],
      [cookie, control("public"), true],
    ] as const
  ) {
    for (const order of [[credentials, {}], [{}, credentials], [credentials, credentials]]) {
      const app = cached({ ttl }, counting(headers));
      await app.get("/", order[0]);
      assert.equal(await app.get("/", order[1]), shares ? "1" : "2", JSON.stringify(order));
    }
  }
});

test("cache() keeps a variant for each value of what any layer names in Vary", async () => {
  const app = cached({ ttl }, (run, _, ctx) => {
    ctx.responseHeaders.append("vary", "Cookie");
    return new Response(`${run}`, { headers: { vary: "X-A" } });
  }, (_, ctx, next) => (ctx.responseHeaders.append("vary", "Origin"), next()));
  const requests = [{}, { "x-a": "" }, { "x-a": "1" }, { cookie: "1" }, { origin: "1" }];
  for (let round = 0; round < 2; round++) {
    for (const [i, headers] of requests.entries()) {
      assert.equal(await app.get("/", headers), `${i + 1}`);
    }
  }
  assert.equal((await app.send()).headers.get("vary"), "X-A, Origin, Cookie");
});

test("cache() replays inner layers' headers, and none of an outer layer's", async () => {
  let id = 0;
  const outer: Middleware = async (_, ctx, next) => {
    if (++id === 1) ctx.responseHeaders.set("x-first", "yes");
    ctx.responseHeaders.set("link", `outer${id}`);
    ctx.responseHeaders.set("x-frame-options", "DENY");
    const response = await next();
    if (id === 1) ctx.responseHeaders.set("x-late", "yes");
    return response;
  };
  const app = cached({}, (_run, _request, { responseHeaders: headers }) => {
    headers.set("cache-control", "max-age=60");
    headers.append("link", "inner");
    headers.delete("x-frame-options");
    headers.set("x-request-id", "first");
    headers.set("ratelimit-remaining", "3");
    return new Response("", { headers: { connection: "x-hop", "x-hop": "1" } });
  }, outer);
  using _clock = frozenClock();
  await app.get();
  assert.deepEqual(Object.fromEntries((await app.send()).headers), {
    age: "0",
    "cache-control": "max-age=60",
    "content-type": "text/plain;charset=UTF-8",
    link: "outer2, inner",
  });
});

test("cache() follows a request's directives", async () => {
  using clock = frozenClock();
  for (
    const [headers, body, after] of [
      [control("no-cache"), "2", "2"],
      [{ pragma: "no-cache" }, "2", "2"],
      [control("max-age=0"), "2", "2"],
      [control("max-age=9"), "2", "2"],
      [control("max-age=10"), "1", "1"],
      [control("min-fresh=55"), "2", "2"],
      [control("only-if-cached"), "1", "1"],
      [control("no-store"), "2", "1"],
      [{ range: "bytes=0-0" }, "2", "1"],
      [{ upgrade: "h2c" }, "1", "1"],
    ] as const
  ) {
    const app = cached({ ttl });
    await app.get();
    clock.tick(10_000);
    const bodies = [await app.get("/", headers), await app.get()];
    assert.deepEqual(bodies, [body, after], JSON.stringify(headers));
  }
  const app = cached({ ttl });
  assert.deepEqual([(await app.send("/", control("only-if-cached"))).status, app.runs], [504, 0]);
});

test("cache() answers 304 itself, and a conditional miss fills it", async () => {
  const inner = etag();
  const app = cached({ ttl }, (_, request, ctx) => {
    return inner(request, ctx, () => new Response("page", { headers: { etag: '"a"' } }));
  });
  for (let i = 0; i < 2; i++) {
    const response = await app.send("/", { "if-none-match": '"a"' });
    assert.deepEqual([response.status, response.body], [304, null]);
  }
  assert.deepEqual([await app.get("/", { "if-none-match": '"b"' }), app.runs], ["page", 1]);
});

test("cache() still gives a 304 for a response that it cannot keep", async () => {
  const app = cached({ ttl }, counting({ etag: '"a"', ...control("private") }));
  assert.equal((await app.send("/", { "if-none-match": '"a"' })).status, 304);
});

test("cache() forgets all variants of a URL after an unsafe method that succeeds", async () => {
  for (
    const [method, status, forgets] of [
      ["POST", 200, true],
      ["PUT", 201, true],
      ["PATCH", 303, true],
      ["DELETE", 200, true],
      ["POST", 403, false],
      ["OPTIONS", 200, false],
    ] as const
  ) {
    const app = cached({ ttl }, (run, request) => {
      const init = request.method === "GET" ? { headers: { vary: "x-a" } } : { status };
      return new Response(`${run}`, init);
    });
    const both = async () => [await app.get("/a"), await app.get("/a", { "x-a": "1" })];
    await both();
    await app.send("/%61", {}, method);
    assert.deepEqual(await both(), forgets ? ["4", "5"] : ["1", "2"], `${method} ${status}`);
  }
});

test("cache() forgets Location and Content-Location, on the same host only", async () => {
  let headers = {};
  const app = cached({ ttl }, (run, { method }) => {
    return new Response(`${run}`, method === "POST" ? { headers } : {});
  });
  const urls = ["/x/a", "/b?q", "http://other/c", "/c"];
  for (const url of urls) await app.get(url);
  headers = { location: "a", "content-location": "https://localhost/b?q" };
  await app.send("/x/", {}, "POST");
  headers = { location: "http://other/c", "content-location": "http://[" };
  assert.equal((await app.send("/x/", {}, "POST")).status, 200);
  const bodies = [];
  for (const url of urls) bodies.push(await app.get(url));
  assert.deepEqual(bodies, ["7", "8", "3", "4"]);
});

test("cache() stays within maxBytes, and drops the least recently used", async () => {
  const app = cached({ ttl, maxBytes: 35_000 }, (run) => new Response(`${run}`.padEnd(10_000)));
  const runs = [];
  for (const path of "abcadacb") runs.push(parseInt(await app.get(`/${path}`)));
  assert.deepEqual(runs, [1, 2, 3, 1, 4, 1, 3, 5]);
});

test("cache() keeps a body of maxEntryBytes, and passes on a longer one whole", async () => {
  for (const [size, runs] of [[10, 1], [11, 2]]) {
    const app = cached({ ttl, maxEntryBytes: 10 }, () => new Response("x".repeat(size)));
    assert.deepEqual([(await app.get()).length, (await app.get()).length], [size, size]);
    assert.equal(app.runs, runs);
  }
});

test("cache() gives back any bytes as they were, however they were chunked", async () => {
  const chunks = fc.array(fc.uint8Array({ maxLength: 40 }), { maxLength: 6 });
  const property = fc.asyncProperty(chunks, async (parts) => {
    const app = cached({ ttl, maxEntryBytes: 30 }, () => new Response(ReadableStream.from(parts)));
    const expected = await new Blob(parts).bytes();
    for (let i = 0; i < 2; i++) assert.deepEqual(await (await app.send()).bytes(), expected);
    assert.equal(app.runs, expected.length <= 30 ? 1 : 2);
  });
  await fc.assert(property, { seed: 1, numRuns: 60 });
});

test("cache() works on, and logs once, while its store fails", async () => {
  const fail = () => Promise.reject(new Error("down"));
  const app = cached({ ttl, store: { get: fail, set: fail, delete: fail } });
  assert.deepEqual(await Promise.all([app.get(), app.get()]), ["1", "1"]);
  assert.equal(await app.get(), "2");
  assert.equal((await app.send("/", {}, "POST")).status, 200);
  assert.deepEqual(app.lines.map((line) => line.level), ["warn", "error"]);
});

test("cache() takes what it cannot read in a store for a miss", async () => {
  for (const text of ["", "junk\n", "null\n", '{"v":2,"vary":[]}\n', '{"v":1,"vary":[]}\n']) {
    const get = () => new TextEncoder().encode(text);
    assert.equal(await cached({ ttl, store: { get, set() {}, delete() {} } }).get(), "1");
  }
});

test("cache() refuses bad options at set-up", () => {
  assert.throws(() => cache({ maxAge: 1 } as never), /cache has no option "maxAge"/);
  assert.throws(() => cache({ ttl: -1 }), /cache ttl is -1/);
  assert.throws(() => cache({ ttl: "5m" as never }), /cache ttl is "5m"/);
  assert.throws(() => cache({ maxBytes: Infinity }), /cache maxBytes is Infinity/);
  assert.throws(() => cache({ maxEntryBytes: NaN }), /cache maxEntryBytes is NaN/);
  assert.throws(() => cache({ store: {} as never }), /cache store.get is of type undefined/);
});

test("cache() is unharmed by a reader that overwrites the bytes it got", async () => {
  const app = cached({ ttl }, () => new Response("page"));
  for (let i = 0; i < 3; i++) (await (await app.send()).body!.getReader().read()).value!.fill(0);
  assert.deepEqual([await app.get(), app.runs], ["page", 1]);
});
