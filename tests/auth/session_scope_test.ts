// A browser keeps one cookie of a name for each domain and path, and sends all that match.
import assert from "node:assert/strict";
import { memorySessionStore } from "@sluice/http/auth";
import { test } from "../support/test.ts";
import released from "./session_v1_8375936.json" with { type: "json" };
import { OTHER_SECRET, signedIn, site, siteByGet, stoppedClock, Visitor } from "./support.ts";

const BACKENDS = [() => ({}), () => ({ store: memorySessionStore() })];
const deletions = (response) =>
  response.headers.getSetCookie().filter((line) => line.includes("Max-Age=0"))
    .map((line) => (/Domain=([^;]*)/.exec(line)?.[1] ?? "") + /Path=([^;]*)/.exec(line)[1]);

test("of several cookies, the newest valid one is the session, in any order", async () => {
  using clock = stoppedClock();
  for (const backend of BACKENDS) {
    const app = site(backend());
    const ada = (await signedIn(app, "ada")).cookie;
    clock.advance(1);
    const bob = (await signedIn(app, "bob")).cookie;
    clock.advance(1);
    const foreign = (await signedIn(site({ secrets: OTHER_SECRET }), "eve")).cookie;
    const junk = Array.from({ length: 50 }, (_, i) => `session=${i}`).join("; ");
    for (const cookies of [[ada, bob], [bob, ada], [foreign, junk, ada, "a=b", bob]]) {
      assert.deepEqual(await new Visitor(app, cookies.join("; ")).read(), { user: "bob" });
    }
  }
});

test("a sign-in is the newest session even on an instance whose clock is behind", async () => {
  using clock = stoppedClock();
  const app = site();
  const visitor = await signedIn(app, "ada");
  const ada = visitor.cookie;
  clock.advance(-5000);
  await visitor.post("/start", { user: "bob" });
  assert.deepEqual(await new Visitor(app, `${visitor.cookie}; ${ada}`).read(), { user: "bob" });
});

test("a revoked session does not hide a valid one", async () => {
  using clock = stoppedClock();
  const app = site({ store: memorySessionStore() });
  const ada = (await signedIn(app, "ada")).cookie;
  clock.advance(1);
  const bob = (await signedIn(app, "bob")).cookie;
  await new Visitor(app, bob).post("/end");
  assert.deepEqual(await new Visitor(app, `${bob}; ${ada}`).read(), { user: "ada" });
});

test("sign-out and sign-in end the session of every cookie", async () => {
  for (const path of ["/end", "/start", "/restart"]) {
    const app = site({ store: memorySessionStore() });
    const [ada, bob] = [await signedIn(app, "ada"), await signedIn(app, "bob")];
    const both = new Visitor(app, `${ada.cookie}; ${bob.cookie}; ${bob.cookie}`);
    assert.equal((await both.post(path, { user: "cy" })).status, 200);
    assert.deepEqual([await ada.read(), await bob.read()], [null, null]);
  }
});

test("a request with many cookies costs the store eight reads", async () => {
  const cookies = [];
  for (let i = 0; i < 20; i++) {
    cookies.push((await signedIn(site({ store: memorySessionStore() }))).cookie);
  }
  let reads = 0;
  const app = site({ store: { ...memorySessionStore(), get: () => void reads++ } });
  assert.deepEqual([await new Visitor(app, cookies.join("; ")).read(), reads], [null, 8]);
});

test("a cookie is deleted in the scope that it was set in", async () => {
  const old = await signedIn(site({ cookie: { path: "/a", domain: ".Shop.test" } }));
  for (
    const [path, expected] of [["/end", ["shop.test/a", "/"]], ["/start", ["shop.test/a"]], [
      "/update",
      ["shop.test/a"],
    ]]
  ) {
    assert.deepEqual(
      deletions(await new Visitor(site(), old.cookie).post(path, { user: "bob" })),
      expected,
    );
  }
  assert.deepEqual(deletions(await new Visitor(site(), old.cookie).get("/me")), []);
});

test("a cookie that a newer one replaces is deleted when it is next seen", async () => {
  using clock = stoppedClock();
  const ada = await signedIn(site({ cookie: { path: "/me" } }), "ada");
  clock.advance(1);
  const bob = await signedIn(site(), "bob");
  assert.deepEqual(
    deletions(await new Visitor(site(), `${ada.cookie}; ${bob.cookie}`).get("/me")),
    ["/me"],
  );
});

test("a session of release 8375936 opens, and sign-out deletes it in every likely scope", async () => {
  using _clock = stoppedClock(released.writtenAt);
  const store = memorySessionStore();
  store.add(released.inStore.id, released.inStore.value, 1000);
  for (
    const [app, { cookie }] of [[siteByGet({}), released.inCookie], [
      siteByGet({ store }),
      released.inStore,
    ]]
  ) {
    const send = (action, cookie) =>
      app.fetch(new Request(`http://shop.test/app/${action}`, { headers: { cookie } }));
    assert.equal(await (await send("me", cookie)).text(), released.data.user);
    assert.deepEqual(deletions(await send("out", cookie)).sort(), [
      "/",
      "/app",
      "/app/out",
      "shop.test/",
      "shop.test/app",
      "shop.test/app/out",
    ]);
    // A guess could hit the cookie of another service.
    assert.deepEqual(deletions(await send("out", `${cookie}; session=theirs`)), ["/"]);
  }
});
