import assert from "node:assert/strict";
import { exportJWK, generateKeyPair } from "jose";
import { start } from "../support/server.ts";
import { until } from "../support/wait.ts";
import { guarded, stoppedClock, tokenFor } from "./support.ts";
import { test } from "../support/test.ts";

const MINUTE = 60_000;

async function keyNamed(kid) {
  const { publicKey, privateKey } = await generateKeyPair("ES256");
  const sign = (name = kid) => tokenFor(privateKey, { alg: "ES256", kid: name });
  return { jwk: { ...await exportJWK(publicKey), kid }, token: await sign(), sign };
}

const [first, second] = [await keyNamed("first"), await keyNamed("second")];

/** An issuer that publishes `keys`, or gives what `answer` returns, and a service that trusts it. */
async function setUp(keys = [first.jwk]) {
  const issuer = { keys, fetches: 0, answer: undefined };
  const server = await start(() => {
    issuer.fetches++;
    return issuer.answer?.() ?? Response.json({ keys: issuer.keys });
  });
  return Object.assign(issuer, guarded({ jwksUrl: `${server.url}/keys` }), {
    [Symbol.asyncDispose]: () => server[Symbol.asyncDispose](),
  });
}

const many = (count, fn) => Promise.all(Array.from({ length: count }, (_, i) => fn(i)));
const down = () => new Response(null, { status: 500 });

test("concurrent requests share one fetch, and later ones need none", async () => {
  await using api = await setUp([
    { kty: "oct", k: "AAAA" },
    null,
    { ...second.jwk, use: "enc" },
    first.jwk,
  ]);
  assert.deepEqual(new Set(await many(20, () => api.status(first.token))), new Set([200]));
  assert.deepEqual([await api.status(first.token), api.fetches], [200, 1]);
  assert.equal(await api.status(second.token), 401);
});

test("a new key works at once, and a withdrawn one stops within ten minutes", async () => {
  using clock = stoppedClock();
  await using api = await setUp();
  assert.equal(await api.status(first.token), 200);
  api.keys = [first.jwk, second.jwk];
  assert.deepEqual(new Set(await many(20, () => api.status(second.token))), new Set([200]));
  for (const [keys, statuses] of [[[second.jwk], [401, 200]], [[], [401, 401]]]) {
    api.keys = keys;
    clock.advance(10 * MINUTE);
    assert.deepEqual([await api.status(first.token), await api.status(second.token)], statuses);
  }
});

test("keys without ids rotate too", async () => {
  const [old, next] = [await keyNamed(undefined), await keyNamed(undefined)];
  await using api = await setUp([old.jwk]);
  assert.equal(await api.status(old.token), 200);
  api.keys = [old.jwk, next.jwk];
  assert.deepEqual([await api.status(next.token), await api.status(old.token)], [200, 200]);
});

test("a flood of unknown key ids causes one fetch in ten seconds", async () => {
  using clock = stoppedClock();
  await using api = await setUp();
  await api.status(first.token);
  const tokens = await many(30, (i) => second.sign(`unknown ${i}`));
  for (const [answer, status, fetches] of [[undefined, 401, 2], [down, 503, 3]]) {
    api.answer = answer;
    for (let round = 0; round < 2; round++) {
      assert.deepEqual(new Set(await Promise.all(tokens.map(api.status))), new Set([status]));
      clock.advance(5000);
    }
    assert.deepEqual([api.fetches, await api.status(first.token)], [fetches, 200]);
  }
});

test("a token that no key of the issuer could sign causes no fetch", async () => {
  await using api = await setUp();
  const hmac = await tokenFor(new Uint8Array(32), { alg: "HS256", kid: "first" });
  assert.deepEqual([await api.status(hmac), await api.status("a.b.c"), api.fetches], [401, 401, 0]);
  assert.deepEqual([await api.status(await second.sign("first")), api.fetches], [401, 1]);
});

test("an issuer that gives no keys is a 503, and is asked once a second", async () => {
  using clock = stoppedClock();
  for (
    const [answer, logged] of [
      [down, /answered 500/],
      [() => new Response(null, { status: 302, headers: { location: "/keys" } }), /answered 302/],
      [() => new Response("<html>"), /sent no JWKS/],
      [() => Response.json({ jwks_uri: "/keys" }), /sent no JWKS/],
      [() => new Response(" ".repeat(2 ** 20 + 1)), /more than 1048576 bytes/],
    ]
  ) {
    await using api = await setUp();
    api.answer = answer;
    await api.send(first.token);
    const { status, headers } = await api.send(first.token);
    assert.deepEqual([status, headers.get("retry-after"), headers.get("www-authenticate")], [
      503,
      "1",
      null,
    ]);
    assert.equal(api.fetches, 1);
    assert.match(JSON.stringify(api.lines), logged);
    api.answer = undefined;
    clock.advance(1000);
    assert.equal(await api.status(first.token), 200);
  }
});

test("keys outlast an outage of the issuer for up to an hour", async () => {
  using clock = stoppedClock();
  await using api = await setUp();
  await api.status(first.token);
  api.answer = down;
  clock.advance(10 * MINUTE);
  assert.equal(await api.status(first.token), 200);

  const hanging = Promise.withResolvers();
  api.answer = () => hanging.promise;
  clock.advance(50 * MINUTE - 1);
  assert.equal(await api.status(first.token), 200);
  await until(() => api.fetches === 3);
  hanging.resolve(down());
  clock.advance(1);
  assert.equal(await api.status(first.token), 503);
});
