// Settings often come from JavaScript or the environment, where "false" is truthy and "" is not.
import assert from "node:assert/strict";
import { inspect } from "node:util";
import * as sluice from "@sluice/http";
import { jwtAuth, session } from "@sluice/http/auth";
import { createClient } from "@sluice/http/client";
import { NAMES, SECRET } from "./auth/support.ts";
import { test } from "./support/test.ts";

const { Router } = sluice;
const ok = () => new Response();
const route = (options) => ({ method: "GET", pattern: "/a", handlers: [ok], ...options });
const cookie = (options) => sluice.setCookie(new Headers(), "a", "1", options);
// The port is refused later, so a value that slips through fails the test and opens nothing.
const serve = (options) => sluice.serve(ok, { port: -1, ...options });
const upload = () => new Request("http://a.test", { method: "POST", body: new Uint8Array(2) });
const sessionCookie = (cookie) => session({ secrets: [SECRET], cookie });

const TRUTHY = ["false", "0", 1, [], {}, () => false];
const FALSY = [null, 0, "", NaN];

/** For each option: what takes it, and the wrong values that would count as its less safe setting. */
const OPTIONS = [
  ["query", sluice.accessLog, TRUTHY],
  ["credentials", (options) => sluice.cors({ origins: "https://a.test", ...options }), TRUTHY],
  ["optional", (options) => jwtAuth({ secret: SECRET, ...NAMES, ...options }), TRUTHY],
  ["optional", sluice.field.secret, TRUTHY],
  ["skipRouterMiddleware", (options) => new Router().group("/a", options), TRUTHY],
  ["fallThrough", (options) => new Router().add(route(options)), TRUTHY],
  ["trailingSlash", (options) => new Router().add(route(options)), TRUTHY],
  ["trailingSlash", (options) => new Router(options).get("/a", ok), TRUTHY],
  ["trustedProxies", (options) => new Router(options), ["0", "false", true, {}]],
  ["inline", (options) => sluice.sendFile(new Request("http://a.test"), "a.html", options), TRUTHY],
  ["keepCookies", (options) => createClient({}, { fetch: ok, ...options }), TRUTHY],
  ["options", ({ options }) => sluice.readJson(upload(), undefined, options), [1, "1"]],
  ["compression", serve, TRUTHY],
  ["host", serve, [false, 0, []]],
  ["secure", cookie, FALSY],
  ["httpOnly", cookie, FALSY],
  ["sameSite", cookie, [...FALSY, false]],
  ["secure", sessionCookie, FALSY],
  ["httpOnly", sessionCookie, FALSY],
  ["sameSite", sessionCookie, [...FALSY, false]],
];

test("a value of the wrong type never switches on the less safe behaviour", async () => {
  for (const [name, take, values] of OPTIONS) {
    for (const value of values) {
      const expected = { message: new RegExp(`${name} (is|has)|has ${name}`) };
      await assert.rejects(
        async () => await take({ [name]: value }),
        expected,
        `${name}: ${inspect(value)}`,
      );
    }
  }
});

test("one that has always counted as the safe setting still does", () => {
  for (const query of FALSY) assert.equal(typeof sluice.accessLog({ query }), "function");
  const headers = new Headers();
  sluice.setCookie(headers, "a", "1", { secure: "true", httpOnly: 1 });
  assert.equal(headers.get("set-cookie"), "a=1; Path=/; HttpOnly; Secure; SameSite=Lax");
});

test("an error is retryable only if it is told so with true", () => {
  for (const retryable of TRUTHY) {
    assert.equal(new sluice.InternalError("a", { retryable }).retryable, false);
    assert.equal(new sluice.InternalError("a").withRetryable(retryable).retryable, false);
  }
});
