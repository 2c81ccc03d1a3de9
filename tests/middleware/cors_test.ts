import assert from "node:assert/strict";
import * as fc from "fast-check";
import { text } from "../../http/mod.ts";
import { bearerAuth, cors, type CorsOptions } from "../../middleware/mod.ts";
import { Router } from "../../router/mod.ts";
import { captureLogs } from "../support/logs.ts";
import { call } from "../support/server.ts";
import { test } from "../support/test.ts";

const APP = "https://app.example.com";
const ALLOW = "access-control-allow-origin";

const routerWith = (options?: CorsOptions) =>
  new Router({ logger: captureLogs().logger }).use(cors(options))
    .get("/", () => text("hello"))
    .options("/", () => text("own"))
    .get("/varies", () => text("", { headers: { vary: "Accept" } }))
    .get("/moved", () => Response.redirect("http://localhost/"))
    .get("/broken", () => assert.fail("broken"));

const preflight = (origin: string, headers = {}) => ({
  method: "OPTIONS",
  headers: { origin, "access-control-request-method": "PUT", ...headers },
});

const corsHeaders = ({ headers }: Response) =>
  Object.fromEntries([...headers].filter(([name]) => /^access-control-|^vary$/.test(name)));

async function allows(origins: CorsOptions["origins"], origin: string) {
  const { headers } = await call(routerWith({ origins }), "/", { headers: { origin } });
  return headers.has(ALLOW);
}

test("by default any origin may read, and the response does not vary", async () => {
  for (const init of [{}, { headers: { origin: APP } }]) {
    assert.deepEqual(corsHeaders(await call(routerWith(), "/", init)), { [ALLOW]: "*" });
  }
});

test("a preflight is answered without reaching a handler", async () => {
  const asked = { "access-control-request-headers": "authorization,x-a" };
  const response = await call(routerWith(), "/", preflight(APP, asked));
  assert.deepEqual([response.status, response.body], [204, null]);
  assert.deepEqual(corsHeaders(response), {
    [ALLOW]: "*",
    "access-control-allow-headers": "authorization,x-a",
    "access-control-allow-methods": "GET, HEAD, POST, PUT, PATCH, DELETE",
    "access-control-max-age": "600",
    vary: "Access-Control-Request-Headers",
  });
});

test("every option shows in the preflight's answer", async () => {
  const router = routerWith({
    origins: [APP],
    methods: ["get", "patch"],
    allowHeaders: ["X-A"],
    exposeHeaders: ["X-B"],
    credentials: true,
    maxAge: 0,
  });
  const asked = { "access-control-request-headers": "x-other" };
  assert.deepEqual(corsHeaders(await call(router, "/", preflight(APP, asked))), {
    [ALLOW]: APP,
    "access-control-allow-credentials": "true",
    "access-control-allow-headers": "X-A",
    "access-control-allow-methods": "GET, PATCH",
    "access-control-expose-headers": "X-B",
    "access-control-max-age": "0",
    vary: "Origin",
  });
});

test("an OPTIONS request that is no preflight reaches its handler", async () => {
  const response = await call(routerWith(), "/", { method: "OPTIONS", headers: { origin: APP } });
  assert.deepEqual([await response.text(), response.headers.get(ALLOW)], ["own", "*"]);
});

test("with a list, every response varies by Origin, and others get no grant", async () => {
  const router = routerWith({ origins: [APP], credentials: true });
  for (const init of [{}, { headers: { origin: "https://other.example" } }]) {
    const response = await call(router, "/varies", init);
    assert.deepEqual([response.status, corsHeaders(response)], [200, { vary: "Accept, Origin" }]);
  }
  const refused = await call(router, "/", preflight("https://other.example"));
  assert.deepEqual([refused.status, corsHeaders(refused)], [403, { vary: "Origin" }]);
});

test("errors, unmatched paths and immutable responses have the headers", async () => {
  const router = routerWith({ origins: APP });
  for (const [path, status] of [["/broken", 500], ["/nowhere", 404], ["/moved", 302]] as const) {
    const response = await call(router, path, { headers: { origin: APP } });
    assert.deepEqual([response.status, response.headers.get(ALLOW)], [status, APP]);
  }
});

test("a pattern takes subdomains, and no look-alike", async () => {
  const origins = ["https://*.example.com", "https://example.org"];
  for (const origin of [APP, "https://a.b.example.com", "https://example.org"]) {
    assert.equal(await allows(origins, origin), true, origin);
  }
  for (
    const origin of [
      "https://example.com",
      "https://.example.com",
      "https://evilexample.com",
      "https://app.exampleXcom",
      "https://app.example.com.evil.test",
      "https://evil.test/.example.com",
      "https://evil.test#.example.com",
      "https://evil.test, https://app.example.com",
      "https://app.example.com:8443",
      "http://app.example.com",
      "https://example.org.evil.test",
      "https://www.example.org",
      "null",
      "",
    ]
  ) assert.equal(await allows(origins, origin), false, origin);
});

test("whatever a pattern takes is, to a URL parser, a subdomain", async () => {
  const piece = fc.constantFrom("a", "b", ".", "-", "/", "@", ":", "\\", "?", "example.com");
  await fc.assert(
    fc.asyncProperty(fc.array(piece, { maxLength: 4 }), async (pieces) => {
      const origin = `https://${pieces.join("")}.example.com`;
      if (await allows("https://*.example.com", origin)) {
        assert.equal(new URL(origin).origin, origin);
      }
    }),
    { seed: 1, numRuns: 300 },
  );
});

test("entries are read as browsers would write them", async () => {
  for (
    const [entry, origin] of [
      ["HTTPS://App.Example.com:443/", APP],
      ["https://bücher.example", "https://xn--bcher-kva.example"],
      ["http://*.localhost:5173", "http://shop.localhost:5173"],
      ["http://[::1]:3000", "http://[::1]:3000"],
      ["capacitor://localhost", "capacitor://localhost"],
    ]
  ) assert.equal(await allows([entry], origin), true, entry);
});

test("a function decides, at once or later, and only true allows", async () => {
  assert.equal(await allows((origin) => origin === APP, APP), true);
  assert.equal(await allows(() => Promise.resolve(true), APP), true);
  assert.equal(await allows(() => Promise.resolve(false), APP), false);
  assert.equal(await allows(() => "no" as never, APP), false);
});

test("on a group, it covers the group's routes and their preflights alone", async () => {
  const router = new Router().put("/private", () => text(""));
  router.group("/api").use(cors(), bearerAuth({ token: "t" })).put("/a", () => text(""));
  const outcome = async (path: string, init: RequestInit) => {
    const { status, headers } = await call(router, path, init);
    return [status, headers.get(ALLOW)];
  };
  assert.deepEqual(await outcome("/api/a", preflight(APP)), [204, "*"]);
  assert.deepEqual(await outcome("/api/a", { method: "PUT" }), [401, "*"]);
  assert.deepEqual(await outcome("/private", preflight(APP)), [204, null]);
});

test("settings that are unsafe, or could never work, throw at set-up", () => {
  const refused: [unknown, RegExp][] = [
    [{ credentials: true }, /any origin/],
    [{ origins: "*", credentials: true }, /any origin/],
    [{ origins: [APP, "*"], credentials: true }, /any origin/],
    [{ origins: APP, credentials: "false" }, /expected a boolean/],
    [{ origin: APP }, /no option "origin"/],
    [[APP], /object of options/],
    [{ origins: ["example.com"] }, /has "example.com"/],
    [{ origins: [`${APP}/path`] }, /no path/],
    [{ origins: [`${APP},${APP}`] }, /expected an origin/],
    [{ origins: ["null"] }, /has "null"/],
    [{ origins: [undefined] }, /has undefined/],
    [{ origins: /example/ }, /has \/example\//],
    [{ origins: ["https://*"] }, /expected an origin/],
    [{ origins: ["https://*example.com"] }, /expected an origin/],
    [{ origins: ["https://*.com"] }, /a domain of your own/],
    [{ methods: "GET, PUT" }, /list of names/],
    [{ origins: APP, credentials: true, exposeHeaders: ["*"] }, /no wildcard/],
    [{ maxAge: 600 }, /600 milliseconds/],
  ];
  for (const [options, message] of refused) assert.throws(() => cors(options as never), message);
});
