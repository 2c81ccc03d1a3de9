import assert from "node:assert/strict";
import {
  cache,
  cors,
  csrf,
  rateLimit,
  requestId,
  secureHeaders,
  text,
  timeout,
} from "../../mod.ts";
import { captureLogs } from "../support/logs.ts";
import { test } from "../support/test.ts";

/** What a user's unit test gives a middleware in place of the router's context. */
const contextByHand = () => ({
  state: {},
  logger: captureLogs().logger,
  remoteAddr: { hostname: "192.0.2.1", port: 1 },
  responseHeaders: new Headers(),
  path: "/",
  waitUntil() {},
  signal: new AbortController().signal,
});

const post = (origin: string) =>
  new Request("http://a.example/", { method: "POST", headers: { origin } });

test("middleware sets its headers on a context that was made by hand", async () => {
  for (
    const [middleware, name] of [
      [requestId(), "x-request-id"],
      [secureHeaders(), "x-frame-options"],
      [cors({ origins: ["http://b.example"] }), "access-control-allow-origin"],
      [rateLimit({ limit: 1, window: 1000 }), "ratelimit"],
    ]
  ) {
    const ctx = contextByHand();
    await middleware(post("http://b.example"), ctx, () => text(""));
    assert.ok([...ctx.responseHeaders.keys()].some((key) => key.includes(name)), name);
  }
});

test("csrf and timeout work with a context that was made by hand", async () => {
  assert.ok((await csrf()(post("http://a.example"), contextByHand(), () => text(""))).ok);
  assert.throws(() => csrf()(post("http://b.example"), contextByHand(), () => text("")), {
    status: 403,
  });
  const ctx = contextByHand();
  const never = () => new Promise(() => {});
  await assert.rejects(timeout(1)(post("http://a.example"), ctx, never), { status: 504 });
  assert.ok(ctx.signal.aborted);
});

test("cache works with a context that was made by hand", async () => {
  const middleware = cache();
  let calls = 0;
  const next = () => text(`${++calls}`, { headers: { "cache-control": "max-age=60" } });
  for (let i = 0; i < 2; i++) {
    const response = await middleware(new Request("http://a.example/"), contextByHand(), next);
    assert.equal(await response.text(), "1");
  }
});

test("timeout passes on the failure of a next() that another middleware made", async () => {
  const failing = () => Promise.reject(new Error("mine"));
  await assert.rejects(timeout(60_000)(post("http://a.example"), contextByHand(), failing), /mine/);
});
