import assert from "node:assert/strict";
import { etag } from "../../middleware/mod.ts";
import { cached, counting, frozenClock } from "./cache_support.ts";
import { test } from "../support/test.ts";

const control = (value: string) => ({ "cache-control": value });
const LONG_AGO = "Wed, 01 Jan 2020 00:00:00 GMT";

/** A cached handler that gives a page once and then, where it is asked with a condition, a 304. */
function unchanging(first: HeadersInit, later: HeadersInit = {}, options = {}) {
  const asked: (string | null)[][] = [];
  const app = cached(options, (run, { headers }) => {
    asked.push([headers.get("if-none-match"), headers.get("if-modified-since")]);
    return asked.at(-1)!.some(Boolean)
      ? new Response(null, { status: 304, headers: later })
      : new Response(`${run}`, { headers: first });
  });
  return Object.assign(app, { asked });
}

test("cache() revalidates with ETag and Last-Modified, and a 304 renews the page", async () => {
  using clock = frozenClock();
  for (const [tag, date] of [['"a"', null], ['W/"a"', LONG_AGO], [null, LONG_AGO]]) {
    const validators = { ...tag && { etag: tag }, ...date && { "last-modified": date } };
    const app = unchanging({
      ...control("max-age=5"),
      date: new Date(Date.now()).toUTCString(),
      ...validators,
    });
    await app.get();
    for (const [ms, runs] of [[5000, 2], [4999, 2], [1, 3]]) {
      clock.tick(ms);
      assert.deepEqual([await app.get(), app.runs, app.asked.at(-1)], ["1", runs, [tag, date]]);
    }
  }
});

test("cache() does not trust a Last-Modified from the second of the response", async () => {
  using clock = frozenClock();
  const date = new Date(Date.now()).toUTCString();
  const app = unchanging({ ...control("max-age=5"), "last-modified": date });
  await app.get();
  clock.tick(5000);
  assert.equal(await app.get(), "2");
});

test("cache() takes a 304's headers, except those that describe the body", async () => {
  using clock = frozenClock();
  const app = unchanging(
    { ...control("max-age=5"), etag: '"a"', vary: "x-a", "x-old": "1", "x-both": "1" },
    {
      ...control("max-age=90"),
      vary: "x-b",
      "x-both": "2",
      "content-length": "0",
      "content-encoding": "gzip",
    },
  );
  await app.get();
  clock.tick(5000);
  await app.get();
  clock.tick(80_000);
  assert.deepEqual(Object.fromEntries((await app.send()).headers), {
    age: "80",
    "cache-control": "max-age=90",
    "content-type": "text/plain;charset=UTF-8",
    etag: '"a"',
    vary: "x-b, x-a",
    "x-both": "2",
    "x-old": "1",
  });
});

test("cache() revalidates through etag(), with what layers put in responseHeaders", async () => {
  using clock = frozenClock();
  const inner = etag();
  const statuses: number[] = [];
  const app = cached({ ttl: 5000 }, async (run, request, ctx) => {
    ctx.responseHeaders.set("content-type", "text/html");
    ctx.responseHeaders.append("vary", "x-a");
    ctx.responseHeaders.append("link", `inner${run}`);
    if (run === 1) ctx.responseHeaders.set("x-once", "1");
    const response = await inner(request, ctx, () => new Response(run < 4 ? "old" : "new"));
    statuses.push(response.status);
    return response;
  }, (_, { responseHeaders }, next) => {
    responseHeaders.set("link", "outer");
    responseHeaders.set("content-language", "en");
    return next();
  });
  for (let run = 1; run <= 3; run++, clock.tick(5000)) {
    for (let i = 0; i < 2; i++) {
      const response = await app.send();
      await app.settled();
      const names = ["content-type", "content-language", "vary", "link", "x-once"];
      assert.deepEqual(
        [await response.text(), ...names.map((name) => response.headers.get(name))],
        ["old", "text/html", "en", "x-a", `outer, inner${run}`, "1"],
      );
    }
  }
  assert.deepEqual([await app.get(), await app.get()], ["new", "new"]);
  assert.deepEqual(statuses, [200, 304, 304, 200]);
});

test("cache() holds the client's own condition against the revalidated page", async () => {
  using clock = frozenClock();
  const app = unchanging({ ...control("max-age=5"), etag: '"a"' });
  await app.get();
  for (const [tag, status] of [['"a"', 304], ['"b"', 200]] as const) {
    clock.tick(5000);
    const response = await app.send("/", { "if-none-match": tag });
    await app.settled();
    assert.deepEqual([response.status, app.asked.at(-1)], [status, ['"a"', null]]);
  }
});

test("cache() revalidates for max-age=0, and asks for the whole page for no-cache", async () => {
  const app = unchanging({ ...control("max-age=60"), etag: '"a"' });
  await app.get();
  assert.deepEqual([await app.get("/", control("max-age=0")), app.runs], ["1", 2]);
  assert.equal(await app.get("/", control("no-cache")), "3");
});

test("cache() forgets a page whose 304 forbids sharing or names another version", async () => {
  using clock = frozenClock();
  for (const later of [control("private"), { "set-cookie": "id=1" }, { etag: '"b"' }]) {
    const app = unchanging({ ...control("max-age=5"), etag: '"a"' }, later);
    await app.get();
    clock.tick(5000);
    assert.deepEqual([await app.get(), await app.get()], ["1", "3"], JSON.stringify(later));
  }
});

test("cache() revalidates once for concurrent requests", async () => {
  using clock = frozenClock();
  const app = unchanging({ ...control("max-age=5"), etag: '"a"' });
  await app.get();
  clock.tick(5000);
  assert.deepEqual(await Promise.all([app.get(), app.get(), app.get()]), ["1", "1", "1"]);
  assert.equal(app.runs, 2);
});

test("cache() keeps a page that is never fresh only if it is public", async () => {
  for (
    const [directives, second] of [
      ["no-cache", "2"],
      ["max-age=60, no-cache", "2"],
      ["max-age=0, must-revalidate", "2"],
      ["public, no-cache", "1"],
      ["public, max-age=60, no-cache", "1"],
      ["public, max-age=0", "1"],
    ]
  ) {
    const app = unchanging({ ...control(directives), etag: '"a"' });
    await app.get();
    assert.deepEqual([await app.get(), app.runs], [second, 2], directives);
  }
});

test("cache() revalidates no page for credentials that may not see it", async () => {
  using clock = frozenClock();
  for (const credentials of [{ cookie: "id=1" }, { authorization: "Bearer a" }]) {
    const app = unchanging({ etag: '"a"' }, {}, { ttl: 5000 });
    await app.get();
    clock.tick(5000);
    assert.deepEqual([await app.get("/", credentials), await app.get()], ["2", "1"]);
  }
});

test("cache() has its store keep a page for as long as it is of use", async () => {
  using _clock = frozenClock();
  for (
    const [headers, expected] of [
      [control("max-age=5"), 5000],
      [{ ...control("max-age=5"), etag: '"a"' }, 65_000],
      [{ ...control("max-age=100"), etag: '"a"' }, 200_000],
      [control("max-age=5, stale-while-revalidate=7, stale-if-error=9"), 14_000],
      [control("max-age=5, stale-if-error=9, must-revalidate"), 5000],
    ] as const
  ) {
    const times: number[] = [];
    const store = { get() {}, set: (_key, _value, ttl) => void times.push(ttl), delete() {} };
    await cached({ store }, counting(headers)).get();
    assert.deepEqual(times, [expected], JSON.stringify(headers));
  }
});

test("cache() shares nothing that CDN-Cache-Control forbids, and gains nothing by it", async () => {
  for (
    const [ours, theirs, second] of [
      ["max-age=60", "private", "2"],
      ["max-age=60", "no-store", "2"],
      ["max-age=60", "no-cache", "2"],
      ["no-store", "max-age=60", "2"],
      ["max-age=60", "max-age=600", "1"],
    ]
  ) {
    const app = cached({}, counting({ ...control(ours), "cdn-cache-control": theirs }));
    assert.deepEqual([await app.get(), await app.get()], ["1", second], theirs);
  }
});
