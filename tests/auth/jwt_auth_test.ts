import assert from "node:assert/strict";
import { jwtAuth } from "@sluice/http/auth";
import * as fc from "fast-check";
import { base64url, exportJWK, exportPKCS8, exportSPKI, generateKeyPair, importPKCS8 } from "jose";
import { z } from "zod";
import { guarded, NAMES, OTHER_SECRET, SECRET, stoppedClock, tokenFor } from "./support.ts";
import { test } from "../support/test.ts";

const bytes = (text) => new TextEncoder().encode(text);
const signed = (claims?) => tokenFor(bytes(SECRET), { alg: "HS256" }, claims);

test("a valid token gives the output of the claims' schema", async () => {
  const { send } = guarded({ secret: SECRET, claims: z.object({ sub: z.coerce.number() }) });
  assert.deepEqual((await (await send(await signed({ sub: "7" }))).json()).data, { sub: 7 });
});

test("a missing token is a 401 whose challenge has no error", async () => {
  const response = await guarded({ secret: SECRET, realm: "api" }).send();
  assert.equal(response.status, 401);
  assert.equal(response.headers.get("www-authenticate"), 'Bearer realm="api"');
});

test("a bad token is a 401 that says why, also where a token is optional", async () => {
  const now = Math.floor(Date.now() / 1000);
  const [, payload] = (await signed()).split(".");
  const cases = [
    [await signed({ exp: now - 1 }), "the token has expired"],
    [await signed({ exp: undefined }), "the token's exp claim is missing"],
    [await signed({ nbf: now + 600 }), "the token is not valid yet"],
    [await signed({ iss: "other" }), "the token's iss claim is wrong"],
    [await signed({ aud: ["other"] }), "the token's aud claim is wrong"],
    [await signed({ aud: undefined }), "the token's aud claim is missing"],
    [await signed({ sub: undefined }), "the token's claims are not valid"],
    [
      await tokenFor(bytes(OTHER_SECRET), { alg: "HS256" }),
      "the token is not signed with a known key",
    ],
    [await tokenFor(bytes(SECRET), { alg: "HS512" }), "the token is not signed with a known key"],
    [`${base64url.encode('{"alg":"none"}')}.${payload}.`, "the token is not a signed JWT"],
    ["a.b.c", "the token is not a signed JWT"],
    ["", "the token is not a signed JWT"],
  ];
  for (const optional of [false, true]) {
    const { send } = guarded({ secret: SECRET, optional, claims: z.object({ sub: z.string() }) });
    for (const [token, reason] of cases) {
      const { status, headers } = await send(token);
      assert.deepEqual([status, headers.get("www-authenticate")], [
        401,
        `Bearer realm="restricted", error="invalid_token", error_description="${reason}"`,
      ]);
    }
  }
});

test("no header of a token causes anything but a 401", async () => {
  const { status } = guarded({ secret: SECRET });
  const [, ...rest] = (await signed()).split(".");
  const value = fc.oneof(fc.jsonValue(), fc.constantFrom("HS256", "__proto__", ["b64"]));
  const header = fc.oneof(
    fc.jsonValue(),
    fc.dictionary(fc.constantFrom("alg", "kid", "crit", "b64"), value),
  );
  await fc.assert(
    fc.asyncProperty(header, async (each) => {
      const text = ` ${JSON.stringify(each)}`;
      assert.equal(await status([base64url.encode(text), ...rest].join(".")), 401);
    }),
    { seed: 1, numRuns: 200 },
  );
});

for (const alg of ["RS256", "ES256", "ES384", "EdDSA", "Ed25519"]) {
  test(`a public key for ${alg} works as PEM, JWK and CryptoKey, and never as a secret`, async () => {
    const { publicKey, privateKey } = await generateKeyPair(alg, { extractable: true });
    const pem = await exportSPKI(publicKey);
    const token = await tokenFor(privateKey, { alg, kid: "any" });
    const confused = await tokenFor(bytes(pem), { alg: "HS256" });
    const fromEnv = { reveal: () => pem.replaceAll("\n", "\\n") };
    for (const key of [pem, fromEnv, await exportJWK(publicKey), publicKey, [pem]]) {
      const { status } = guarded({ key });
      assert.deepEqual([await status(token), await status(confused)], [200, 401]);
    }
    for (const key of [privateKey, await exportPKCS8(privateKey), await exportJWK(privateKey)]) {
      assert.throws(() => guarded({ key }), /public/i);
    }
  });
}

test("an RSA key has one algorithm, whatever the token says", async () => {
  const { publicKey, privateKey } = await generateKeyPair("RS256", { extractable: true });
  const key = await exportSPKI(publicKey);
  const rs = await tokenFor(privateKey, { alg: "RS256" });
  const ps = await tokenFor(await importPKCS8(await exportPKCS8(privateKey), "PS256"), {
    alg: "PS256",
  });
  const statuses = ({ status }) => Promise.all([status(rs), status(ps)]);
  assert.deepEqual(await statuses(guarded({ key })), [200, 401]);
  assert.deepEqual(await statuses(guarded({ key, algorithm: "PS256" })), [401, 200]);
  const jwk = { ...await exportJWK(publicKey), alg: "PS256" };
  assert.deepEqual(await statuses(guarded({ key: jwk })), [401, 200]);
});

test("a damaged key is the server's fault", async () => {
  const key = "-----BEGIN PUBLIC KEY-----\nAAAA\n-----END PUBLIC KEY-----";
  const { status, lines } = guarded({ key });
  assert.equal(await status(await signed()), 500);
  assert.match(JSON.stringify(lines), /jwtAuth key cannot be used/);
});

test("clockTolerance is in milliseconds", async () => {
  using _clock = stoppedClock();
  const { status } = guarded({ secret: SECRET, clockTolerance: 10_000 });
  const expired = (seconds) => signed({ exp: Math.floor(Date.now() / 1000) - seconds });
  assert.deepEqual([await status(await expired(9)), await status(await expired(11))], [200, 401]);
});

test("sign makes tokens that expire, with the first secret", async () => {
  using clock = stoppedClock();
  const claims = z.object({ sub: z.string() });
  const { tokens, status } = guarded({ secret: [OTHER_SECRET, SECRET], claims });
  const token = await tokens.sign({ sub: "ada", exp: 2 ** 40 }, { expiresIn: 60_000 });
  assert.deepEqual([await status(token), await status(await signed())], [200, 200]);
  assert.equal(await guarded({ secret: OTHER_SECRET }).status(token), 200);
  clock.advance(60_000);
  assert.equal(await status(token), 401);
  await assert.rejects(tokens.sign({ sub: 7 }), /would refuse.*sub/);
  await assert.rejects(tokens.sign({ sub: "ada" }, { expiresIn: 60 }), /expiresIn is 60/);
  await assert.rejects(guarded({ jwksUrl: "https://issuer.test" }).tokens.sign({}), /a secret/);
});

test("wrong options throw at set-up", () => {
  for (
    const [options, message] of [
      [{}, /has no key/],
      [{ secret: SECRET, jwksUrl: "https://issuer.test" }, /has jwksUrl and secret/],
      [{ secret: "short" }, /too short/],
      [{ secret: `-----BEGIN PUBLIC KEY-----${SECRET}` }, /PEM/],
      [{ key: SECRET }, /goes in the option secret/],
      [{ key: [] }, /empty list/],
      [{ jwksUrl: "file:///keys.json" }, /HTTPS or HTTP/],
      [{ secret: SECRET, issuer: undefined }, /issuer is undefined/],
      [{ secret: SECRET, audience: [] }, /audience is \[\]/],
      [{ secret: SECRET, algorithm: "none" }, /expected HS256/],
      [{ secret: SECRET, optional: "false" }, /true or false/],
      [{ secret: SECRET, algorithms: [] }, /no option "algorithms"/],
    ]
  ) assert.throws(() => jwtAuth({ ...NAMES, ...options }), message);
});
