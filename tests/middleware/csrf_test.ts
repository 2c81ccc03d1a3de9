import assert from "node:assert/strict";
import { empty } from "../../http/mod.ts";
import { csrf, type CsrfOptions } from "../../middleware/mod.ts";
import { Router } from "../../router/mod.ts";
import { test } from "../support/test.ts";

const OWN = "https://example.com";
const OTHER = "https://other.example";

async function statusOf(
  headers: Record<string, string>,
  { method = "POST", url = OWN, ...options }: CsrfOptions & { method?: string; url?: string } = {},
) {
  const router = new Router().use(csrf(options)).all("/", () => empty());
  return (await router.fetch(new Request(url, { method, headers }))).status;
}

test("Sec-Fetch-Site decides where it is sent, whatever the Host", async () => {
  const expected = { "same-origin": 204, none: 204, "same-site": 403, "cross-site": 403, odd: 403 };
  for (const [site, status] of Object.entries(expected)) {
    assert.equal(await statusOf({ "sec-fetch-site": site }), status, site);
    assert.equal(
      await statusOf({ "sec-fetch-site": site, origin: OWN }, { url: "http://app:8000" }),
      status,
    );
  }
});

test("without it, Origin must be the request's own", async () => {
  assert.equal(await statusOf({ origin: OWN }), 204);
  assert.equal(await statusOf({ origin: "http://a:8000" }, { url: "http://a:8000" }), 204);
  assert.equal(await statusOf({ origin: OWN }, { url: "http://example.com" }), 204);
  assert.equal(await statusOf({ origin: OWN }, { url: "http://example.com:443" }), 204);
  for (
    const origin of [OTHER, "http://example.com", `${OWN}:8443`, `${OWN}.evil.test`, "null", ""]
  ) {
    assert.equal(await statusOf({ origin }), 403, origin);
  }
});

test("a client that is no browser passes", async () => {
  assert.equal(await statusOf({}), 204);
});

test("safe methods pass, unless they open a WebSocket", async () => {
  const foreign = { "sec-fetch-site": "cross-site", origin: OTHER };
  for (const method of ["GET", "HEAD", "OPTIONS"]) {
    assert.equal(await statusOf(foreign, { method }), 204);
  }
  for (const method of ["PUT", "PATCH", "DELETE"]) {
    assert.equal(await statusOf(foreign, { method }), 403);
  }
  assert.equal(await statusOf({ origin: OTHER, upgrade: "WebSocket" }, { method: "GET" }), 403);
  assert.equal(await statusOf({ origin: OWN, upgrade: "websocket" }, { method: "GET" }), 204);
});

test("trusted origins pass, by list, pattern or function", async () => {
  const from = (origin: string) => ({ "sec-fetch-site": "cross-site", origin });
  const isOurs = (origin: string) => Promise.resolve(origin === "https://a.other.example");
  for (const origins of [["https://a.other.example"], "https://*.other.example", isOurs]) {
    assert.equal(await statusOf(from("https://a.other.example"), { origins }), 204);
    assert.equal(await statusOf(from("https://another.example"), { origins }), 403);
  }
  assert.throws(() => csrf({ origins: "*" }), /csrf origins has "\*"/);
});
