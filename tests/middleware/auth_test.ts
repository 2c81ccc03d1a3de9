import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import * as fc from "fast-check";
import { field, loadConfig } from "../../config/mod.ts";
import { ForbiddenError, UnauthenticatedError } from "../../errors/mod.ts";
import { text } from "../../http/mod.ts";
import { basicAuth, bearerAuth } from "../../middleware/mod.ts";
import { type Middleware, Router } from "../../router/mod.ts";
import { captureLogs } from "../support/logs.ts";
import { call } from "../support/server.ts";
import { test } from "../support/test.ts";

const BASIC = 'Basic realm="restricted", charset="UTF-8"';
const BEARER = 'Bearer realm="restricted"';
const INVALID = `${BEARER}, error="invalid_token"`;
const PASSED = [200, null];

const basic = (pair: string) => `Basic ${Buffer.from(pair).toString("base64")}`;

/** The status and the challenge. */
async function attempt(guard: Middleware, authorization?: string) {
  const router = new Router({ logger: captureLogs().logger }).use(guard).get("/", () => text("in"));
  const headers = new Headers(authorization === undefined ? {} : { authorization });
  const response = await call(router, "/", { headers });
  return [response.status, response.headers.get("www-authenticate")];
}

test("basicAuth() admits the right pair, however a client spells it", async () => {
  const guard = basicAuth({ username: "ada", password: "sé:same" });
  for (
    const header of [
      basic("ada:sé:same"),
      basic("ada:se\u0301:same"),
      basic("ada:sé:same").replace("Basic", "bASIC "),
      `Basic ${btoa("ada:sé:same")}`,
    ]
  ) assert.deepEqual(await attempt(guard, header), PASSED, header);
});

test("basicAuth() challenges everything else", async () => {
  const guard = basicAuth({ username: "ada", password: "abc" });
  const pairs = ["ada:", "ada:ab", "ada:abcabc", "ada:abC", "Ada:abc", ":abc", "ada", ""];
  for (const header of [undefined, "Basic", "Basic !!!", "Bearer abc", ...pairs.map(basic)]) {
    assert.deepEqual(await attempt(guard, header), [401, BASIC], header);
  }
});

test("bearerAuth() admits any of its tokens, and tells missing from invalid", async () => {
  const guard = bearerAuth({ token: ["old", "1|new:="] });
  for (const header of ["Bearer old", "bearer  1|new:="]) {
    assert.deepEqual(await attempt(guard, header), PASSED);
  }
  for (const header of [undefined, "Bearer", "old", basic("old")]) {
    assert.deepEqual(await attempt(guard, header), [401, BEARER], header);
  }
  for (const token of ["ol", "oldold", "OLD", "old old", "old, Bearer old"]) {
    assert.deepEqual(await attempt(guard, `Bearer ${token}`), [401, INVALID], token);
  }
});

test("a token is admitted exactly when it is equal", async () => {
  const token = fc.stringMatching(/^[ab]{1,4}$/);
  await fc.assert(
    fc.asyncProperty(token, token, async (right, given) => {
      const [status] = await attempt(bearerAuth({ token: right }), `Bearer ${given}`);
      assert.equal(status, right === given ? 200 : 401);
    }),
    { seed: 1, numRuns: 300 },
  );
});

test("verify gets the credentials, and can name the user for the handler", async () => {
  const router = new Router<unknown, { user: string }>();
  router.group("/basic")
    .use(
      basicAuth({
        verify: (name, password, ctx) => (ctx.state.user = `${name}/${password}`, true),
      }),
    )
    .get("/", (_request, ctx) => text(ctx.state.user));
  router.group("/bearer")
    .use(bearerAuth({ verify: (token, ctx) => Promise.resolve((ctx.state.user = token, true)) }))
    .get("/", (_request, ctx) => text(ctx.state.user));
  for (
    const [path, authorization, user] of [["/basic", basic("é:a:b"), "é/a:b"], [
      "/bearer",
      "Bearer t",
      "t",
    ]]
  ) {
    assert.equal(await (await call(router, path, { headers: { authorization } })).text(), user);
  }
});

test("only true from verify admits, and what it throws keeps its status", async () => {
  const outcome = (verify: () => unknown) =>
    attempt(bearerAuth({ verify: verify as never }), "Bearer t");
  for (const verdict of [false, undefined, "false", { valid: false }]) {
    assert.deepEqual(await outcome(() => verdict), [401, INVALID]);
    assert.deepEqual(await outcome(() => Promise.resolve(verdict)), [401, INVALID]);
  }
  assert.deepEqual(await outcome(() => Promise.reject(new UnauthenticatedError("expired"))), [
    401,
    INVALID,
  ]);
  assert.deepEqual(await outcome(() => Promise.reject(new ForbiddenError("banned"))), [403, null]);
  assert.deepEqual(await outcome(() => assert.fail("the database is down")), [500, null]);
});

test("a secret from loadConfig is taken as it is, and its printed form refused", async () => {
  const { key } = await loadConfig({ key: field.secret() }, { env: { KEY: "abc" } });
  assert.deepEqual(await attempt(bearerAuth({ token: key }), "Bearer abc"), PASSED);
  assert.deepEqual(
    await attempt(basicAuth({ username: "a", password: key }), basic("a:abc")),
    PASSED,
  );
  assert.throws(() => bearerAuth({ token: `${key}` }), /printed form/);
});

test("the realm is quoted", async () => {
  assert.deepEqual(await attempt(bearerAuth({ token: "t", realm: 'a "b" \\' })), [
    401,
    'Bearer realm="a \\"b\\" \\\\"',
  ]);
});

test("missing, empty or doubled settings throw at set-up", () => {
  const verify = () => true;
  assert.throws(() => basicAuth({ username: "a" }), /password is empty or missing/);
  assert.throws(() => basicAuth({ username: "a", password: "" }), /password is empty/);
  assert.throws(() => basicAuth({ username: "a:b", password: "c" }), /colon/);
  assert.throws(() => basicAuth({ username: "a", verify }), /not both/);
  assert.throws(() => basicAuth({ verify, realm: "a\r\nb" }), /realm/);
  for (const token of [undefined, "", [], ["a", ""]]) {
    assert.throws(() => bearerAuth({ token }), /empty/);
  }
  assert.throws(() => bearerAuth({ token: "a\n" }), /line break/);
  assert.throws(() => bearerAuth({ token: "a", verify }), /not both/);
  assert.throws(() => bearerAuth("a" as never), /object of options/);
});

test("findUser puts what it finds in ctx.state.user, and finding nothing is a 401", async () => {
  const router = new Router();
  const show = (_request, ctx) => text(ctx.state.user.name);
  router.with(bearerAuth({ findUser: (name) => Promise.resolve({ name }) })).get("/bearer", show);
  router.with(basicAuth({ findUser: (a, b) => ({ name: b + a }) })).get("/basic", show);
  for (const [path, authorization] of [["/bearer", "Bearer ada"], ["/basic", basic("a:ad")]]) {
    assert.equal(await (await call(router, path, { headers: { authorization } })).text(), "ada");
  }
  for (const nobody of [undefined, null, false, "", 0, []]) {
    for (const findUser of [() => nobody, () => Promise.resolve(nobody)]) {
      assert.deepEqual(await attempt(bearerAuth({ findUser }), "Bearer t"), [401, INVALID]);
      assert.deepEqual(await attempt(basicAuth({ findUser }), basic("a:b")), [401, BASIC]);
    }
  }
  assert.throws(() => bearerAuth({ findUser: show, verify: () => true }), /not both/);
  assert.throws(() => basicAuth({ findUser: show, password: "a" }), /not both/);
});
