import assert from "node:assert/strict";
import { cache } from "../../middleware/mod.ts";
import { markPersonal } from "../../router/mod.ts";
import { type Middleware, Router } from "../../router/mod.ts";
import { sleep } from "../support/wait.ts";
import { cached, counting, frozenClock, manualStream } from "./cache_support.ts";
import { test } from "../support/test.ts";

const headers = { "cache-control": "public, max-age=5, stale-while-revalidate=10" };

/** The layers outside a mount, and those inside it. */
const ARRANGEMENTS = [
  (session, cache) => [[session, cache], []],
  (session, cache) => [[cache, session], []],
  (session, cache) => [[session], [cache]],
  (session, cache) => [[cache], [session]],
];

/** A site whose page shows the user once `site.isPersonal` is set. Reading the user marks. */
function siteWith(arrange) {
  const users = new Map<string, () => string>();
  const session: Middleware = (request, ctx, next) => {
    const user = request.headers.get("cookie") ?? "guest";
    users.set(user, () => (markPersonal(ctx), user));
    return next();
  };
  const [outside, inside] = arrange(session, cache());
  const inner = new Router().use(...inside).get("/", async (request) => {
    await sleep(1);
    const user = users.get(request.headers.get("cookie") ?? "guest")!;
    return new Response(site.isPersonal ? user() : "shared", { headers });
  });
  const router = new Router().use(...outside).mount("/in", inner.fetch);
  const background: Promise<unknown>[] = [];
  const site = {
    isPersonal: true,
    async get(cookie?: string) {
      const request = new Request("http://localhost/in/", { headers: cookie ? { cookie } : {} });
      const response = await router.fetch(request, { waitUntil: (p) => void background.push(p) });
      while (background.length > 0) {
        await Promise.all([...background]).then(() => background.shift());
      }
      return await response.text();
    },
  };
  return site;
}

test("cache() neither stores a personal page nor gives it to waiting requests", async () => {
  for (const arrange of ARRANGEMENTS) {
    const site = siteWith(arrange);
    assert.deepEqual(
      await Promise.all(["a", "b", "c"].map(site.get)),
      ["a", "b", "c"],
      `${arrange}`,
    );
    assert.deepEqual([await site.get(), await site.get("d")], ["guest", "d"], `${arrange}`);
  }
});

test("cache() does not store a personal page from a background revalidation", async () => {
  using clock = frozenClock();
  for (const arrange of ARRANGEMENTS) {
    const site = siteWith(arrange);
    site.isPersonal = false;
    await site.get("a");
    site.isPersonal = true;
    assert.equal(await site.get("b"), "shared");
    clock.tick(5000);
    assert.deepEqual([await site.get("a"), await site.get("b")], ["shared", "b"], `${arrange}`);
  }
});

test("cache() stays out of a request that is personal when it arrives", async () => {
  const app = cached({}, counting(headers), (request, ctx, next) => {
    if (request.headers.has("cookie")) markPersonal(ctx);
    return next();
  });
  const bodies = [await app.get(), await app.get("/", { cookie: "a" }), await app.get()];
  assert.deepEqual(bodies, ["1", "2", "1"]);
});

test("cache() does not store a stream that turns personal before its end", async () => {
  const source = manualStream();
  let first;
  const app = cached({}, (run, _, ctx) => {
    first ??= ctx;
    return new Response(run === 1 ? source.body : "own", { headers });
  });
  const response = await app.send();
  markPersonal(first);
  source.send("secret");
  source.close();
  assert.deepEqual([await response.text(), await app.get()], ["secret", "own"]);
});

test("cache() hides no personal request's error behind a stale page", async () => {
  using clock = frozenClock();
  const app = cached({ ttl: 5000, staleIfError: 10_000 }, (run, _, ctx) => {
    if (run > 1) markPersonal(ctx);
    return new Response("", { status: run > 1 ? 503 : 200 });
  });
  await app.get();
  clock.tick(5000);
  assert.equal((await app.send()).status, 503);
});
