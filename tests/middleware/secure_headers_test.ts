import assert from "node:assert/strict";
import { empty, text } from "../../http/mod.ts";
import { secureHeaders } from "../../middleware/mod.ts";
import { Router } from "../../router/mod.ts";
import { call } from "../support/server.ts";
import { test } from "../support/test.ts";

const FRAMES = "x-frame-options";

test("secureHeaders() adds its defaults, and leaves a shared response as it was", async () => {
  const shared = empty();
  const router = new Router().use(secureHeaders()).get("/", () => shared);
  assert.deepEqual(Object.fromEntries((await call(router, "/")).headers), {
    "cross-origin-opener-policy": "same-origin",
    "cross-origin-resource-policy": "same-origin",
    "referrer-policy": "strict-origin-when-cross-origin",
    "strict-transport-security": "max-age=31536000",
    "x-content-type-options": "nosniff",
    [FRAMES]: "SAMEORIGIN",
  });
  assert.deepEqual([...shared.headers], []);
  assert.equal((await call(router, "/nowhere")).headers.get(FRAMES), "SAMEORIGIN");
});

test("overrides change, add and remove headers, in any letter case", async () => {
  const router = new Router().use(secureHeaders({
    "Referrer-Policy": "no-referrer",
    "content-security-policy": "default-src 'self'",
    "X-Frame-Options": false,
    "x-content-type-options": undefined,
  }));
  const { headers } = await call(router, "/");
  assert.deepEqual(
    ["referrer-policy", "content-security-policy", FRAMES, "x-content-type-options"].map((name) =>
      headers.get(name)
    ),
    ["no-referrer", "default-src 'self'", null, "nosniff"],
  );
});

test("a handler's own value wins, and so does a group's", async () => {
  const router = new Router().use(secureHeaders())
    .get("/response", () => text("", { headers: { [FRAMES]: "DENY" } }))
    .get("/context", (_request, ctx) => (ctx.responseHeaders.set(FRAMES, "DENY"), empty()));
  router.group("/group").use(secureHeaders({ [FRAMES]: "DENY" })).get("/", () => empty());
  for (const path of ["/response", "/context", "/group"]) {
    assert.equal((await call(router, path)).headers.get(FRAMES), "DENY", path);
  }
});

test("a 304 does not overwrite the headers of the browser's copy", async () => {
  const router = new Router().use(secureHeaders()).get("/", () => empty(304));
  assert.deepEqual([...(await call(router, "/")).headers], []);
});

test("a name or a value that is no header's throws at set-up", () => {
  assert.throws(() => secureHeaders({ contentSecurityPolicy: "a" }), /expected a header's name/);
  assert.throws(() => secureHeaders(new Headers() as never), /an object of headers/);
  assert.throws(() => secureHeaders({ [FRAMES]: "a\nb" }), /one line/);
  assert.throws(() => secureHeaders({ [FRAMES]: true as never }), /is true/);
});
