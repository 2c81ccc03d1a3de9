import assert from "node:assert/strict";
import { Router, text } from "../../mod.ts";
import { captureLogs } from "../support/logs.ts";
import { call } from "../support/server.ts";
import { test } from "../support/test.ts";

const ok = () => text("ok");

test("a bad pattern throws where it is registered, and names the route", () => {
  const cases = {
    "users": /must start with "\/"/,
    "/a//b": /empty segment/,
    "/:": /no valid param/,
    "/:id?/edit": /must be the last segment/,
    "/:path*/:id?": /cannot follow a wildcard/,
    "/:user-id": /no valid param/,
    "/:name.:ext": /no valid param/,
    "/:id.json?": /no valid param/,
    "/:path*.json": /no valid param/,
    "/:id.": /no valid param/,
    "/:id{[0-9]+}": /no valid param/,
    "/:__proto__": /no valid param/,
    "/:id/:id": /"id" appears twice/,
    "/files/*": /needs a name/,
    "/a?b=1": /can never match/,
    "/a/../b": /dot segments/,
    "/100%": /bad percent-escape/,
  };
  for (const [pattern, reason] of Object.entries(cases)) {
    assert.throws(() => new Router().get(pattern, ok), (error: Error) => {
      assert.match(error.message, reason);
      return error.message.includes(`GET ${pattern}`);
    });
  }
  assert.throws(() => new Router().group("/api").get("users", ok), /must start with/);
  assert.throws(() => new Router().group("api"), /bad prefix api/);
  assert.throws(() => new Router().group("/:lang?"), /bad prefix .* optional/);
  assert.throws(() => new Router().mount("/:lang?", ok), /bad prefix .* optional/);
});

test("a bad method, chain, middleware, mount or option throws at once", () => {
  const router = new Router();
  assert.throws(() => router.get("/a"), /GET \/a: it has no handler/);
  assert.throws(() => router.get("/a", ok, undefined), /handler 2 must be a function/);
  assert.throws(
    () => router.add({ name: "x", method: "GE T", pattern: "/a", handlers: [ok] }),
    /route "x" GE T \/a: its method/,
  );
  assert.throws(() => router.use(null), /middleware 1 must be a function/);
  assert.throws(() => router.mount("/a", new Router()), /expected a fetch handler/);
  assert.throws(() => router.mount("/:a*", ok), /wildcard/);
  assert.throws(() => new Router({ errorFormat: "xml" }), /errorFormat "xml"/);
  assert.deepEqual(router.routes, []);
});

test("a hidden route and a repeated name log a warning; an overlap does not", () => {
  const { logger, lines } = captureLogs();
  const router = new Router({ logger })
    .get("/u/me", ok).get("/u/:id", ok).post("/u/:id", ok).get("/u/:rest*", ok).all("/u/me", ok);
  assert.deepEqual(lines, []);
  router.get("/u/you", ok).get("/u/:a/:b*", ok);
  router.add(
    { name: "n", method: "GET", pattern: "/one", handlers: [ok] },
    { name: "n", method: "GET", pattern: "/two", handlers: [ok] },
  );
  assert.deepEqual(lines.map(({ level, message }) => `${level} ${message}`), [
    "warn route GET /u/you is never reached: GET /u/:id was added first and hides it",
    "warn route GET /u/:a/:b* is never reached: GET /u/:rest* was added first and hides it",
    'warn route name "n" of GET /two is already taken: url() gives GET /one',
  ]);
  assert.equal(router.url("n"), "/one");
});

test("routes lists each route, and every method has a shorthand", async () => {
  const router = new Router();
  const methods = ["get", "post", "put", "patch", "delete", "head", "options"];
  for (const method of methods) router[method]("/a", () => text("", { headers: { m: method } }));
  router.group("/g").add({ name: "n", method: "purge", pattern: "/:id", handlers: [ok] }).all(
    "/",
    ok,
  );
  assert.deepEqual(router.routes.slice(7), [
    { name: "n", method: "PURGE", pattern: "/g/:id" },
    { method: "*", pattern: "/g" },
  ]);
  for (const method of methods) {
    const response = await call(router, "/a", { method: method.toUpperCase() });
    assert.equal(response.headers.get("m"), method);
  }
});

test("url() refuses what would not come back as given", () => {
  const router = new Router().add(
    { name: "user", method: "GET", pattern: "/u/:id", handlers: [ok] },
    { name: "any", method: "GET", pattern: "/:path*", handlers: [ok] },
  );
  assert.equal(router.url("user", { id: 0 }), "/u/0");
  assert.equal(router.url("any", { path: "" }), "/");
  assert.throws(() => router.url("nobody"), /no route is named "nobody"/);
  assert.throws(() => router.url("user"), /"id" is missing/);
  assert.throws(() => router.url("user", { id: ".." }), /no path gives "id" the value "\.\."/);
  assert.throws(() => router.url("any", { path: "/example.com" }), /no path gives/);
});

test("a literal that looks like another router's param stays one, with a warning", async () => {
  for (const part of ["@:name", "{id:[0-9]+}", "[id]", "[...slug]", "<id>", "v:v", "{id}.json"]) {
    const { logger, lines } = captureLogs();
    const router = new Router({ logger });
    router.group(`/${part}`).get("/", ok).post("/", ok);
    assert.equal(lines.length, 1, part);
    assert.ok(lines[0].message.includes(`"${part}" looks like a param`));
    assert.equal((await call(router, "/7")).status, 404);

    const quiet = /write "(.*)"$/.exec(lines[0].message)[1];
    for (const each of [router, new Router({ logger }).get(`/${quiet}`, ok)]) {
      assert.equal((await call(each, `/${part}`)).status, 200);
    }
    assert.equal(lines.length, 1, quiet);
  }
  const { logger, lines } = captureLogs();
  new Router({ logger }).get("/users:search/@me/$metadata/12:30/:id:run", ok);
  assert.deepEqual(lines, []);
});

test("suffixes and optional params count when a route is hidden", () => {
  const { logger, lines } = captureLogs();
  const router = new Router({ logger }).get("/f/:a.gz", ok).get("/f/:a", ok).get("/f/:a?", ok);
  router.get("/p/:page?", ok).get("/p/:id/:rest*", ok);
  assert.deepEqual(lines, []);
  router.get("/f/:a.tar.gz", ok).get("/p", ok).get("/p/:n?", ok);
  assert.deepEqual(lines.map(({ message }) => /reached: GET (\S+)/.exec(message)[1]), [
    "/f/:a.gz",
    "/p/:page?",
    "/p/:page?",
  ]);
});
