import assert from "node:assert/strict";
import * as fc from "fast-check";
import { empty, json, rateLimit, Router } from "../../mod.ts";
import { onlyOn } from "../support/runtime.ts";
import { start } from "../support/server.ts";
import { test } from "../support/test.ts";

const addressHeader = "CF-Connecting-IP";
const seen = (_request, ctx) => json(ctx.clientAddress ?? null);
const routerWith = (options) => new Router(options).get("/", seen);

async function ask(router, peer: string | undefined, named: string | undefined, path = "/") {
  const headers = { "x-forwarded-for": "192.0.2.66", ...named && { [addressHeader]: named } };
  const info = peer && { remoteAddr: { hostname: peer, port: 1 } };
  const response = await router.fetch(new Request(`http://a.example${path}`, { headers }), info);
  return response.ok ? (await response.json()).data : response.status;
}

test("addressHeader counts from a trusted proxy, or where there is no peer", async () => {
  const ours = ["10.0.0.0/8"];
  const cases = [
    [undefined, undefined, "192.0.2.1", "192.0.2.1"],
    [ours, undefined, "192.0.2.1", "192.0.2.1"],
    [undefined, "10.0.0.1", "192.0.2.1", "10.0.0.1"],
    [0, "10.0.0.1", "192.0.2.1", "10.0.0.1"],
    [2, "10.0.0.1", "192.0.2.1", "192.0.2.1"],
    [ours, "::ffff:10.0.0.1", "2001:DB8::0:1", "2001:db8::1"],
    [ours, "10.0.0.1", "192.0.2.1:4711", "192.0.2.1"],
    [ours, "192.0.2.9", "192.0.2.1", "192.0.2.9"],
    [ours, "10.0.0.1", undefined, "10.0.0.1"],
    [ours, "10.0.0.1", "unknown", "10.0.0.1"],
    [ours, "10.0.0.1", "192.0.2.7, 192.0.2.1", "10.0.0.1"],
    [undefined, undefined, "<script>", null],
    [1, undefined, undefined, null],
  ];
  for (const [trustedProxies, peer, named, client] of cases) {
    const router = routerWith({ addressHeader, trustedProxies });
    assert.equal(await ask(router, peer, named), client, `${trustedProxies} ${peer} ${named}`);
  }
});

test("no value of addressHeader lets a stranger change its address", async () => {
  const router = routerWith({ addressHeader, trustedProxies: ["10.0.0.0/8"] });
  await fc.assert(
    fc.asyncProperty(fc.oneof(fc.ipV4(), fc.ipV6(), fc.string()), async (named) => {
      assert.equal(await ask(router, "192.0.2.9", named), "192.0.2.9");
      assert.match(await ask(router, "10.0.0.1", named), /^[\da-f:.]+$/);
    }),
    { seed: 20, numRuns: 200 },
  );
});

test("only a trusted proxy chooses the scheme beside addressHeader", async () => {
  for (const [trustedProxies, scheme] of [[undefined, "http:"], [1, "https:"]]) {
    const router = new Router({ addressHeader, trustedProxies })
      .get("/", (_request, ctx) => json(ctx.url.protocol));
    const request = new Request("http://a.example/", { headers: { "x-forwarded-proto": "https" } });
    assert.equal((await (await router.fetch(request)).json()).data, scheme);
  }
});

test("a mounted router takes each setting that it lacks from outside", async () => {
  const cases = [
    [{ addressHeader, trustedProxies: 1 }, {}, "192.0.2.1"],
    [{ addressHeader }, { trustedProxies: 1 }, "192.0.2.1"],
    [{ trustedProxies: 1 }, { addressHeader }, "192.0.2.1"],
    [{ addressHeader, trustedProxies: 1 }, { trustedProxies: 0 }, "10.0.0.1"],
    [{}, { addressHeader }, "10.0.0.1"],
  ];
  for (const [outer, inner, client] of cases) {
    const router = new Router(outer).mount("/in", routerWith(inner).fetch);
    assert.equal(await ask(router, "10.0.0.1", "192.0.2.1", "/in/"), client);
  }
});

test("rateLimit counts the clients that addressHeader names", async () => {
  const inner = routerWith({}).use(rateLimit({ limit: 1, window: 60_000 }));
  const router = new Router({ addressHeader }).mount("/in", inner.fetch);
  assert.equal(await ask(router, undefined, "192.0.2.1", "/in/"), "192.0.2.1");
  assert.equal(await ask(router, undefined, "192.0.2.1", "/in/"), 429);
  assert.equal(await ask(router, undefined, "192.0.2.2", "/in/"), "192.0.2.2");
});

const headers = { [addressHeader]: "192.0.2.1" };

test("under serve, addressHeader needs trustedProxies", async () => {
  for (const [trustedProxies, client] of [[undefined, "127.0.0.1"], [["127.0.0.1"], "192.0.2.1"]]) {
    await using server = await start(routerWith({ addressHeader, trustedProxies }));
    assert.equal((await (await fetch(server.url, { headers })).json()).data, client);
  }
});

test(
  "a peer that Deno has forgotten does not make addressHeader count",
  onlyOn("Deno.serve", "only Deno has Deno.serve"),
  async () => {
    let later;
    const router = new Router({ addressHeader }).get("/", (request, ctx) => {
      later = { ctx, kept: [...request.headers] };
      return empty();
    });
    const options = { hostname: "127.0.0.1", port: 0, onListen() {} };
    await using server = Deno.serve(options, router.fetch);
    await fetch(`http://127.0.0.1:${server.addr.port}`, { headers });
    assert.equal(later.ctx.clientAddress, "127.0.0.1");
  },
);

test("an addressHeader that is no header's name throws at set-up, with the value", () => {
  for (const value of ["", "x real ip", "x-real-ip:", true, ["x-real-ip"]]) {
    assert.throws(() => new Router({ addressHeader: value }), /addressHeader is .*; expected/);
  }
});
