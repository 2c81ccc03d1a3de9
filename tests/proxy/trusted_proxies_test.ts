import assert from "node:assert/strict";
import { BlockList } from "node:net";
import * as fc from "fast-check";
import { csrf, json, rateLimit, Router, text } from "../../mod.ts";
import { test } from "../support/test.ts";

const seen = (_request, ctx) => json([ctx.clientAddress ?? null, ctx.url.href]);

async function ask(router, peer: string | undefined, headers = {}, path = "/", method = "GET") {
  const info = peer && { remoteAddr: { hostname: peer, port: 1 } };
  const response = await router.fetch(
    new Request(`http://a.example${path}`, { method, headers }),
    info,
  );
  return response.ok ? (await response.json()).data : response.status;
}

const through = (trustedProxies, peer: string | undefined, headers) =>
  ask(new Router({ trustedProxies }).get("/", seen), peer, headers);

test("the client is the first stranger from the right", async () => {
  const ours = ["10.0.0.0/8", "2001:db8:1::/48", "127.0.0.1"];
  const cases = [
    [undefined, "10.0.0.1", "192.0.2.1", "10.0.0.1"],
    [0, "10.0.0.1", "192.0.2.1", "10.0.0.1"],
    [1, "10.0.0.1", "192.0.2.66, 192.0.2.1", "192.0.2.1"],
    [1, undefined, "192.0.2.1:4711", "192.0.2.1"],
    [1, "10.0.0.1", "[2001:DB8::0:1]:4711", "2001:db8::1"],
    [1, "10.0.0.1", "<script>", "10.0.0.1"],
    [2, "10.0.0.1", "192.0.2.66, 192.0.2.1, 10.0.0.2", "192.0.2.1"],
    [2, "10.0.0.1", "192.0.2.66", "10.0.0.1"],
    [ours, "192.0.2.1", "192.0.2.66", "192.0.2.1"],
    [ours, "::ffff:127.0.0.1", "192.0.2.66, 192.0.2.1, 10.9.9.9", "192.0.2.1"],
    [ours, "2001:db8:1::5", "10.0.0.3, 192.0.2.1", "192.0.2.1"],
    [ours, "10.0.0.1", "10.0.0.3, 10.0.0.2", "10.0.0.3"],
    [ours, "10.0.0.1", "192.0.2.66, unknown", "10.0.0.1"],
    [ours, undefined, "192.0.2.66", null],
  ];
  for (const [trusted, peer, forwarded, client] of cases) {
    const [address] = await through(trusted, peer, { "x-forwarded-for": forwarded });
    assert.equal(address, client, `${trusted} ${peer} ${forwarded}`);
  }
});

test("a trusted proxy chooses the scheme, and no header chooses the host", async () => {
  const lies = { "x-forwarded-host": "evil.example", forwarded: "host=evil.example;proto=https" };
  for (
    const [trusted, proto, url] of [
      [undefined, "https", "http://a.example/"],
      [["192.0.2.0/24"], "https", "http://a.example/"],
      [1, "HTTPS", "https://a.example/"],
      [1, "https, http", "http://a.example/"],
      [2, "https, http", "https://a.example/"],
      [2, "https", "https://a.example/"],
      [1, "https://evil.example/?", "http://a.example/"],
    ]
  ) {
    const headers = {
      ...lies,
      "x-forwarded-proto": proto,
      "x-forwarded-for": "192.0.2.1, 10.0.0.2",
    };
    assert.equal((await through(trusted, "10.0.0.1", headers))[1], url, `${trusted} ${proto}`);
  }
});

test("mounted routers, csrf and rateLimit follow the router's setting", async () => {
  const inner = new Router().use(csrf(), rateLimit({ limit: 1, window: 60_000 })).all("/x", seen);
  const own = new Router().use(rateLimit({ limit: 1, window: 60_000, trustedProxies: 0 })).get(
    "/",
    seen,
  );
  const router = new Router({ trustedProxies: 1 }).mount("/in", inner.fetch).mount(
    "/own",
    own.fetch,
  );
  const from = (client: string, path: string, origin = "https://a.example", method = "POST") =>
    ask(
      router,
      "10.0.0.1",
      { "x-forwarded-for": client, "x-forwarded-proto": "https", origin },
      path,
      method,
    );
  assert.deepEqual(await from("192.0.2.1", "/in/x?q"), ["192.0.2.1", "https://a.example/in/x?q"]);
  assert.equal(await from("192.0.2.1", "/in/x"), 429);
  assert.equal(await from("192.0.2.2", "/in/x", "http://a.example"), 403);
  assert.equal((await from("192.0.2.2", "/in/x"))[0], "192.0.2.2");
  await from("192.0.2.3", "/own", undefined, "GET");
  assert.equal(await from("192.0.2.4", "/own", undefined, "GET"), 429);
});

test("a request that a handler makes up has its own URL", async () => {
  const inner = new Router().get("/other", seen);
  const router = new Router().get(
    "/",
    (_request, ctx) => inner.fetch(new Request("http://b.example/other"), ctx),
  );
  assert.deepEqual(await ask(router, "192.0.2.1"), ["192.0.2.1", "http://b.example/other"]);
});

test("a range holds the addresses that node:net says it does", async () => {
  const family = (name, address, bits) =>
    fc.tuple(address, address, fc.integer({ min: 0, max: bits }), fc.constant(name));
  const groups = (count, values, separator) =>
    fc.array(fc.constantFrom(...values), { minLength: count, maxLength: count }).map((parts) =>
      parts.join(separator)
    );
  const ranges = fc.oneof(
    family("ipv4", groups(4, [128, 128, 128, 129, 192, 0], "."), 32),
    family("ipv6", groups(8, ["8000", "8000", "8000", "8000", "8001", "c000", "0"], ":"), 128),
  );
  await fc.assert(
    fc.asyncProperty(ranges, async ([start, peer, bits, name]) => {
      const list = new BlockList();
      list.addSubnet(start, bits, name);
      const [, url] = await through([`${start}/${bits}`], peer, { "x-forwarded-proto": "https" });
      assert.equal(url.startsWith("https"), list.check(peer, name));
    }),
    { seed: 14, numRuns: 400 },
  );
});

test("a trustedProxies that cannot work throws at set-up, with the value", () => {
  for (
    const value of [true, "10.0.0.1", -1, 1.5, ["10.0.0.0/33"], ["proxy.local"], ["10.0.0"], [""]]
  ) {
    assert.throws(
      () => new Router({ trustedProxies: value }).get("/", () => text("")),
      /trustedProxies (is|has) /,
    );
  }
});
