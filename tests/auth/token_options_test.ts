import assert from "node:assert/strict";
import { bearerAuth, cache, getCookies, json, Router } from "@sluice/http";
import { implement, openApi } from "@sluice/http/api";
import { jwtAuth } from "@sluice/http/auth";
import { endpoint } from "@sluice/http/contract";
import { decodeJwt, decodeProtectedHeader } from "jose";
import { call } from "../support/server.ts";
import { test } from "../support/test.ts";
import { guarded, NAMES, SECRET, tokenFor } from "./support.ts";

const signed = (typ?, claims?) =>
  tokenFor(new TextEncoder().encode(SECRET), { alg: "HS256", typ }, claims);
const auth = (options) => jwtAuth({ secret: SECRET, ...NAMES, ...options });
const behind = (...middleware) =>
  new Router().use(...middleware).get(
    "/",
    (_request, ctx) => json(ctx.state.claims?.sub ?? "guest"),
  );

async function accepted(options, types) {
  const { send } = guarded({ secret: SECRET, ...options });
  const passed = [];
  // Twice, since a token that has passed is remembered.
  for (const typ of types) {
    const token = await signed(typ);
    const [first, second] = [await send(token), await send(token)];
    assert.equal(first.status, second.status);
    if (first.ok) passed.push(typ);
    else assert.match(first.headers.get("www-authenticate"), /"the token's type is wrong"/);
  }
  return passed;
}

test("by default, a token whose type names another purpose signs nobody in", async () => {
  const access = [undefined, "JWT", "JOSE", "at+jwt", "application/AT+JWT", "okta-internal-at+jwt"];
  const others = `logout+jwt application/Logout+JWT secevent+jwt dpop+jwt id_token+jwt dc+sd-jwt
    oauth-authz-req+jwt token-introspection+jwt chat+jwt Refresh ID`.split(/\s+/);
  assert.deepEqual(await accepted({}, [...access, ...others]), access);

  const events = { "http://schemas.openid.net/event/backchannel-logout": {} };
  const response = await guarded({ secret: SECRET }).send(await signed("JWT", { events }));
  assert.equal(response.status, 401);
});

test("type admits only the types that it names", async () => {
  const types = [undefined, 7, "JWT", "at+jwt", "application/AT+JWT", "logout+jwt"];
  assert.deepEqual(await accepted({ type: "at+jwt" }, types), types.slice(3, 5));
  const type = ["application/jwt", "logout+jwt"];
  assert.deepEqual(await accepted({ type }, types), ["JWT", "logout+jwt"]);
});

test("audienceClaim takes a Cognito access token, and not its ID token", async () => {
  const { send } = guarded({ secret: SECRET, audienceClaim: "client_id" });
  const answer = async (claims) => {
    const response = await send(await signed(undefined, claims));
    return response.ok || (await response.json()).errors;
  };
  assert.equal(await answer({ aud: undefined, client_id: "api" }), true);
  assert.equal(await answer({ aud: "api" }), "the token's client_id claim is missing");
  assert.equal(await answer({ client_id: "api2" }), "the token's client_id claim is wrong");
});

test("sign follows type and audienceClaim", async () => {
  const tokens = auth({ type: "at+jwt", audienceClaim: "client_id" });
  const token = await tokens.sign({ sub: "ada" });
  const { client_id, aud } = decodeJwt(token);
  assert.deepEqual([decodeProtectedHeader(token).typ, client_id, aud], [
    "at+jwt",
    "api",
    undefined,
  ]);
  const headers = { authorization: `Bearer ${token}` };
  assert.equal((await call(behind(tokens), "/", { headers })).status, 200);
});

test("scheme replaces Bearer, in the request and in the challenge", async () => {
  const token = await signed();
  for (const guard of [auth({ scheme: "Token" }), bearerAuth({ token, scheme: "Token" })]) {
    const answer = async (authorization) => {
      const { ok, headers } = await call(behind(guard), "/", { headers: { authorization } });
      return ok || headers.get("www-authenticate");
    };
    assert.equal(await answer(`token  ${token}`), true);
    assert.equal(await answer(`Bearer ${token}`), 'Token realm="restricted"');
    assert.equal(await answer(`Token${token}`), 'Token realm="restricted"');
    assert.match(await answer("Token wrong"), /^Token realm="restricted", error="invalid_token"/);
  }
});

const PLACES = {
  "Cf-Access-Jwt-Assertion": [(request) => request.headers.get("Cf-Access-Jwt-Assertion"), ""],
  cookie: [(request) => getCookies(request).access_token, "access_token="],
};

for (const [header, [token, prefix]] of Object.entries(PLACES)) {
  test(`token reads ${header}, and each user gets their own page from a cache`, async () => {
    for (const optional of [true, false]) {
      const [guard, cached] = [() => auth({ token, optional }), () => cache({ ttl: 60_000 })];
      for (const app of [behind(cached(), guard()), behind(guard(), cached())]) {
        const seen = [];
        for (const sub of [undefined, "ada", "bob", undefined]) {
          const headers = sub ? { [header]: prefix + await signed("JWT", { sub }) } : {};
          const response = await call(app, "/", { headers });
          assert.equal(response.headers.get("vary").toLowerCase(), header.toLowerCase());
          seen.push((await response.json()).data ?? response.status);
        }
        const guest = optional ? "guest" : 401;
        assert.deepEqual(seen, [guest, "ada", "bob", guest]);
      }
    }
    const headers = { authorization: `Bearer ${await signed()}` };
    assert.equal((await call(behind(auth({ token })), "/", { headers })).status, 401);
  });
}

test("OpenAPI says where the token goes", () => {
  function schemeOf(guard) {
    const router = new Router();
    implement(router.with(guard), { ping: endpoint("GET /ping") }, { ping: () => {} });
    const { components } = openApi(router, { title: "Shop", version: "1" });
    return Object.values(components.securitySchemes)[0];
  }
  const key = (place, name) => ({ type: "apiKey", in: place, name });
  const named = { ...key("header", "Authorization"), description: "`Token <token>`" };
  const [[inHeader], [inCookie]] = Object.values(PLACES);
  const inQuery = (request) => new URL(request.url).searchParams.get("access-token");
  const settings = JSON.parse('{ "name": "jwt" }');
  for (
    const [guard, expected] of [
      [auth({}), { type: "http", scheme: "bearer", bearerFormat: "JWT" }],
      [auth({ scheme: "Token" }), named],
      [bearerAuth({ token: "a", scheme: "Token" }), named],
      [auth({ token: inHeader }), key("header", "Cf-Access-Jwt-Assertion")],
      [auth({ token: inCookie }), key("cookie", "access_token")],
      [auth({ token: inQuery }), key("query", "access-token")],
      [auth({ token: (request) => getCookies(request)[settings.name] }), key("header", "Cookie")],
    ]
  ) assert.deepEqual(schemeOf(guard), expected);
});

test("a wrong token option is refused at set-up", () => {
  for (
    const [options, message] of [
      [{ type: "" }, /jwtAuth type is ""/],
      [{ type: null }, /jwtAuth type is null/],
      [{ audienceClaim: false }, /jwtAuth audienceClaim is false/],
      [{ scheme: "Token " }, /jwtAuth scheme is "Token "; expected one word/],
      [{ token: "x-token" }, /jwtAuth token is of type string; expected a function/],
      [{ token: () => Promise.resolve("a") }, /jwtAuth token is a promise/],
    ]
  ) assert.throws(() => auth(options), message);
});
