import assert from "node:assert/strict";
import { json, Router } from "@sluice/http";
import { memorySessionStore, session } from "@sluice/http/auth";
import * as fc from "fast-check";
import { z } from "zod";
import { captureLogs } from "../support/logs.ts";
import { call } from "../support/server.ts";
import { OTHER_SECRET, SECRET, signedIn, site, stoppedClock, Visitor } from "./support.ts";
import { test } from "../support/test.ts";

const MINUTE = 60_000;
const ADA = { user: "ada" };

for (
  const [kind, place] of [["cookie", () => ({})], [
    "stored",
    () => ({ store: memorySessionStore() }),
  ]]
) {
  test(`a ${kind} session starts, changes and ends`, async () => {
    const visitor = new Visitor(site(place()));
    assert.equal(await visitor.read(), null);
    await visitor.post("/start", ADA);
    assert.deepEqual(await visitor.read(), ADA);
    const id = await visitor.read("/id");
    await visitor.post("/update", { user: "grace" });
    assert.deepEqual([await visitor.read(), await visitor.read("/id")], [{ user: "grace" }, id]);
    await visitor.post("/start", ADA);
    assert.notEqual(await visitor.read("/id"), id);
    await visitor.post("/end");
    assert.deepEqual([visitor.cookie, await visitor.read()], ["", null]);
    assert.equal((await visitor.post("/update", ADA)).status, 401);
  });

  test(`a ${kind} session ends at maxAge, however much it is used`, async () => {
    using clock = stoppedClock();
    const shared = place();
    const visitor = await signedIn(
      site({ ...shared, maxAge: 30 * MINUTE, idleTimeout: 11 * MINUTE }),
    );
    for (const step of [10 * MINUTE, 10 * MINUTE, 10 * MINUTE - 1]) {
      clock.advance(step);
      assert.equal((await visitor.post("/update", ADA)).status, 200);
    }
    clock.advance(1);
    assert.equal(await visitor.read(), null);
    assert.equal(await new Visitor(site(shared), visitor.cookie).read(), null);
  });

  test(`a shorter maxAge holds for a ${kind} session that has started`, async () => {
    using clock = stoppedClock();
    const shared = place();
    const { cookie } = await signedIn(site(shared));
    clock.advance(MINUTE);
    assert.equal(await new Visitor(site({ ...shared, maxAge: MINUTE }), cookie).read(), null);
  });

  test(`any request keeps a ${kind} session from being idle`, async () => {
    using clock = stoppedClock();
    const visitor = await signedIn(site({ ...place(), idleTimeout: 10 * MINUTE }));
    assert.deepEqual((await visitor.get("/me")).headers.getSetCookie(), []);
    for (let i = 0; i < 3; i++) {
      clock.advance(9 * MINUTE);
      await visitor.get("/public");
    }
    assert.deepEqual(await visitor.read(), ADA);
    clock.advance(10 * MINUTE);
    assert.equal(await visitor.read(), null);
  });

  test(`a ${kind} session moves to a new secret`, async () => {
    const shared = place();
    const visitor = await signedIn(site(shared));
    const old = visitor.cookie;
    visitor.app = site({ ...shared, secrets: [{ reveal: () => OTHER_SECRET }, SECRET] });
    assert.deepEqual(await visitor.read(), ADA);
    assert.deepEqual((await visitor.get("/me")).headers.getSetCookie(), []);
    visitor.app = site({ ...shared, secrets: OTHER_SECRET });
    assert.deepEqual(await visitor.read(), ADA);
    assert.equal(await new Visitor(visitor.app, old).read(), null);
  });

  test(`a changed or foreign cookie is no ${kind} session`, async () => {
    const shared = place();
    const app = site(shared);
    const { cookie } = await signedIn(app);
    const changed = [cookie + "A", cookie.slice(0, -1), "session=", "session=%", "session=v2.x"];
    for (let i = "session=".length; i < cookie.length; i++) {
      const other = String.fromCharCode(cookie.charCodeAt(i) + 1);
      changed.push(cookie.slice(0, i) + other + cookie.slice(i + 1));
    }
    for (const each of changed) assert.equal(await new Visitor(app, each).read(), null, each);
    const admin = site({ ...shared, cookie: { name: "admin" } });
    assert.equal(await new Visitor(admin, cookie.replace("session", "admin")).read(), null);
    const stricter = site({ ...shared, schema: z.object({ userId: z.int() }) });
    assert.equal(await new Visitor(stricter, cookie).read(), null);
    const elsewhere = site({ store: shared.store ? undefined : memorySessionStore() });
    assert.equal(await new Visitor(elsewhere, cookie).read(), null);
    assert.deepEqual([await new Visitor(app, `a=b; ${cookie}`).read(), app.lines], [ADA, []]);
  });

  test(`any text comes back from a ${kind} session`, async () => {
    const app = site(place());
    await fc.assert(
      fc.asyncProperty(fc.string({ unit: "binary", maxLength: 200 }), async (user) => {
        assert.deepEqual(await (await signedIn(app, user)).read(), { user });
      }),
      { seed: 1, numRuns: 50 },
    );
  });
}

/** The error of a handler that does `act` with its session. */
async function errorOf(options, act) {
  let thrown;
  const router = new Router({
    logger: captureLogs().logger,
    onError: (error) => void (thrown = error),
  });
  router.with(session({ secrets: SECRET, ...options }))
    .get("/", (_request, ctx) => json(act(ctx.state.session)));
  const response = await call(router, "/");
  assert.equal(response.headers.has("set-cookie"), thrown === undefined);
  return thrown;
}

test("data that is too large for a cookie throws, and all that is accepted fits", async () => {
  const { message } = await errorOf({}, (session) => session.start({ user: "é".repeat(1500) }));
  assert.match(message, /takes 3011 bytes.*use a store/);
  const user = "x".repeat(Number(/room for (\d+)/.exec(message)[1]) - '{"user":""}'.length);
  const visitor = await signedIn(site(), user);
  assert.ok(visitor.cookie.length > 4050 && visitor.cookie.length <= 4097);
  assert.deepEqual(await visitor.read(), { user });
  assert.equal((await visitor.post("/update", { user: user + "x" })).status, 500);
  assert.deepEqual(await visitor.read(), { user });
});

test("data that the next request could not read throws", async () => {
  const dated = { schema: z.object({ at: z.date() }) };
  assert.match((await errorOf(dated, (s) => s.start({ at: new Date() }))).message, /schema: at: /);
  const later = { schema: z.object({ n: z.int() }).refine(({ n }) => Promise.resolve(n > 0)) };
  assert.match((await errorOf(later, (s) => s.start({ n: 0 }))).message, /fails its schema/);
  assert.equal(await errorOf(later, (s) => s.start({ n: 1 })), undefined);
  for (const data of [undefined, null, Promise.resolve({})]) {
    assert.match((await errorOf({}, (s) => s.start(data))).message, /expected a value/);
  }
});

test("a slow response does not put back a cookie that has changed meanwhile", async () => {
  using clock = stoppedClock();
  const app = site({ idleTimeout: 10 * MINUTE });
  const grace = { user: "grace" };
  for (const [path, expected] of [["/end", null], ["/start", grace], ["/update", grace]]) {
    const visitor = await signedIn(app);
    clock.advance(5 * MINUTE);
    const gate = app.hold();
    const slow = path === "/update" ? visitor.get("/me?slow") : visitor.post("/update?slow", ADA);
    await gate.entered;
    await visitor.post(path, grace);
    gate.release();
    await slow;
    assert.deepEqual(await visitor.read(), expected);
  }
});

test("data that a handler edits in place does not reach the next request", async () => {
  const app = new Router().use(session({ secrets: SECRET }))
    .post("/start", (_request, ctx) => json(ctx.state.session.start({ n: 0 })))
    .get("/me", (_request, ctx) => json(++ctx.state.session.data.n));
  const visitor = await signedIn(app);
  assert.deepEqual([await visitor.read(), await visitor.read()], [1, 1]);
});

test("a store refuses more than 1 MiB", async () => {
  const error = await errorOf(
    { store: memorySessionStore() },
    (s) => s.start({ a: "x".repeat(2 ** 20) }),
  );
  assert.match(error.message, /expected at most 1048576/);
});

test("a change after the response throws", async () => {
  let kept;
  await errorOf({}, (session) => (kept = session).start(ADA));
  assert.throws(() => kept.end(), /after the session was saved/);
});

test("a middleware that runs twice for a request keeps one session", async () => {
  using clock = stoppedClock();
  const sessions = session({ secrets: SECRET, idleTimeout: 10 * MINUTE });
  const inner = new Router().use(sessions)
    .post("/start", (_request, ctx) => json(ctx.state.session.start(ADA)))
    .post("/end", (_request, ctx) => json(ctx.state.session.end()));
  const visitor = new Visitor(new Router().use(sessions).mount("/in", inner.fetch));
  await visitor.post("/in/start");
  clock.advance(5 * MINUTE);
  const response = await visitor.post("/in/end");
  assert.deepEqual([response.headers.getSetCookie().length, visitor.cookie], [1, ""]);
});

test("the cookie is Secure, except for a page on localhost", async () => {
  async function attributes(url, headers = {}, options = {}) {
    const app = site(options);
    const init = {
      method: "POST",
      body: '{"user":"a"}',
      headers: { "content-type": "application/json", ...headers },
    };
    const response = await app.fetch(new Request(`${url}/start`, init));
    return response.headers.get("set-cookie").replace(/^[^;]*; /, "") +
      (app.lines[0] ? " (warned)" : "");
  }
  const secure = "Max-Age=604800; Path=/; HttpOnly; Secure; SameSite=Lax";
  const local = { origin: "http://localhost:5173" };
  assert.equal(await attributes("https://app.test"), secure);
  assert.equal(await attributes("http://app.test", local), secure);
  // A proxy that ends TLS and passes on no Host.
  assert.equal(await attributes("http://127.0.0.1:8000", { origin: "https://app.test" }), secure);
  assert.equal(await attributes("http://127.0.0.1:8000"), secure);
  assert.equal(
    await attributes("http://localhost", { origin: "http://localhost.app.test" }),
    secure,
  );
  assert.equal(await attributes("http://localhost:8000", local), secure.replace(" Secure;", ""));
  for (const cookie of [{ secure: true }, { name: "__Host-session" }]) {
    assert.equal(await attributes("http://localhost:8000", local, { cookie }), secure);
  }
  assert.equal(
    await attributes("http://app.test", { origin: "http://app.test" }),
    `${secure} (warned)`,
  );
});

test("wrong options throw at set-up, and show no secret", () => {
  for (
    const [options, message] of [
      [{ secrets: "hunter2" }, /too short: 7 characters; expected at least 32/],
      [{ secrets: [SECRET, "hunter2"] }, /too short/],
      [{ secrets: [] }, /empty list/],
      [{ secrets: undefined }, /empty or missing/],
      [{ secret: SECRET }, /no option "secret"/],
      [{ maxAge: 0 }, /maxAge is 0/],
      [{ idleTimeout: "1h" }, /idleTimeout is "1h"/],
      [{ store: new Map() }, /store.add/],
      [{ schema: {} }, /not a Standard Schema/],
      [{ cookie: { maxAge: 1 } }, /no option "maxAge"/],
      [{ cookie: { name: "a b" } }, /name is "a b"/],
      [{ cookie: { sameSite: "none", secure: false } }, /must be secure/],
    ]
  ) {
    assert.throws(
      () => session({ secrets: SECRET, ...options }),
      (error) => message.test(error.message) && !error.message.includes("hunter2"),
    );
  }
});
