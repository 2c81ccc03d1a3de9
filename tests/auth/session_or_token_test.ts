import assert from "node:assert/strict";
import { Router } from "@sluice/http";
import { implement, openApi } from "@sluice/http/api";
import { jwtAuth, memorySessionStore, session } from "@sluice/http/auth";
import { endpoint } from "@sluice/http/contract";
import { call } from "../support/server.ts";
import { NAMES, SECRET, Visitor } from "./support.ts";
import { service } from "./typed_use.ts";
import { test } from "../support/test.ts";

const INFO = { title: "Tracker", version: "1" };

test("one set of routes takes a session or a token", async () => {
  const app = service(SECRET);
  const guest = await call(app, "/me");
  assert.deepEqual([guest.status, guest.headers.get("www-authenticate")], [
    401,
    'Bearer realm="restricted"',
  ]);

  for (const [user, status] of [["ada", 200], ["grace", 403]]) {
    const visitor = new Visitor(app);
    await visitor.post(`/in/${user}`);
    const headers = {
      authorization: `bearer ${(await (await visitor.post("/tokens")).json()).data}`,
    };
    assert.equal(await visitor.read(), user);
    assert.equal((await (await call(app, "/me", { headers })).json()).data, user);
    assert.equal((await visitor.get("/admin")).status, status);
    assert.equal((await call(app, "/admin", { headers })).status, status);
    assert.equal((await visitor.post("/tokens", {}, { authorization: "Bearer bad" })).status, 401);
    assert.equal((await visitor.post("/tokens", {}, { authorization: "Basic YTpi" })).status, 200);
  }
});

test("the OpenAPI document lists both ways", () => {
  const { paths, components } = openApi(service(SECRET), INFO);
  assert.deepEqual(paths["/me"].get.security, [{ session: [] }, { jwtAuth: [] }]);
  assert.deepEqual(Object.keys(paths["/me"].get.responses), ["200", "401", "500"]);
  assert.deepEqual(components.securitySchemes, {
    session: { type: "apiKey", in: "cookie", name: "session" },
    jwtAuth: { type: "http", scheme: "bearer", bearerFormat: "JWT" },
  });
});

test("the OpenAPI document has a 503 where a store or an issuer can be down", () => {
  for (
    const [middleware, security, statuses] of [
      [session({ secrets: SECRET, store: memorySessionStore() }), [{ session: [] }, {}], [
        "204",
        "500",
        "503",
      ]],
      [jwtAuth({ ...NAMES, jwksUrl: "https://issuer.test" }), [{ jwtAuth: [] }], [
        "204",
        "401",
        "500",
        "503",
      ]],
    ]
  ) {
    const router = new Router();
    implement(router.with(middleware), { ping: endpoint("GET /ping", {}) }, { ping() {} });
    const { get } = openApi(router, INFO).paths["/ping"];
    assert.deepEqual([get.security, Object.keys(get.responses)], [security, statuses]);
  }
});
