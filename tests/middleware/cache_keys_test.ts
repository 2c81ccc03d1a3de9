import assert from "node:assert/strict";
import { cache } from "../../middleware/mod.ts";
import { Router } from "../../router/mod.ts";
import { start } from "../support/server.ts";
import { cached, counting } from "./cache_support.ts";
import { test } from "../support/test.ts";

const ttl = 60_000;

test("cache() keeps a page for each scheme that a trusted proxy reports", async () => {
  for (const [trustedProxies, expected] of [[1, "1 2 1 2"], [0, "1 1 1 1"]] as const) {
    for (const isMounted of [false, true]) {
      let runs = 0;
      const routes = (router: Router) =>
        router.use(cache({ ttl })).get("/a", () => new Response(`${++runs}`));
      const outer = new Router({ trustedProxies });
      await using server = await start(
        isMounted ? outer.mount("/", routes(new Router()).fetch) : routes(outer),
      );
      const bodies = [];
      for (const [i, proto] of ["http", "https", "http", "https"].entries()) {
        const headers = {
          "x-forwarded-for": "192.0.2.1",
          "x-forwarded-proto": proto,
          "x-forwarded-host": `host${i}.test`,
        };
        bodies.push(await (await fetch(`${server.url}/a`, { headers })).text());
      }
      assert.equal(bodies.join(" "), expected);
    }
  }
});

test("cache() keys by a host or a query that an outer layer has rewritten", async () => {
  for (const rewrite of [(to) => `http://${to}.test/`, (to) => `http://localhost/?tenant=${to}`]) {
    const app = cached({ ttl }, counting(), ({ headers }, _ctx, next) => {
      return next(new Request(rewrite(headers.get("x-tenant"))));
    });
    const bodies = [];
    for (const tenant of "aba") bodies.push(await app.get("/", { "x-tenant": tenant }));
    assert.deepEqual(bodies, ["1", "2", "1"]);
  }
});
