import assert from "node:assert/strict";
import * as errors from "../../errors/mod.ts";
import { type ErrorFormat, InternalError, NotFoundError, wrap } from "../../errors/mod.ts";
import { Router } from "../../router/mod.ts";
import { captureLogs } from "../support/logs.ts";
import { hostileValues } from "./fixtures.ts";
import { test } from "../support/test.ts";

const FORMATS: ErrorFormat[] = ["simple", "detailed", "problem"];
const issues = [{ field: "age", message: "must be positive" }];

/** What a client and the log get when a handler throws `error`. */
async function answer(error: unknown, errorFormat?: ErrorFormat) {
  const { logger, lines } = captureLogs();
  const router = new Router({ errorFormat, logger }).get("/", () => {
    throw error;
  });
  const response = await router.fetch(new Request("http://localhost/"));
  const text = await response.clone().text();
  const { status, headers } = response;
  return { response, status, headers, text, body: JSON.parse(text), lines };
}

test("a client sees the classified messages and nothing else", async () => {
  const inner = new InternalError("bar2 was deceived by bar1 :(", {
    cause: new Error("sinking bar"),
  });
  const cases: [unknown, string][] = [
    [
      new InternalError("we lost bar2!", { cause: inner }),
      '{"errors":"we lost bar2!. bar2 was deceived by bar1 :(","status":500}',
    ],
    [new NotFoundError("no such user"), '{"errors":"no such user","status":404}'],
    [new NotFoundError(), '{"errors":"Not Found","status":404}'],
    [new NotFoundError("no ftp://a:b@c"), '{"errors":"no ftp://[redacted]@c","status":404}'],
    ["private", '{"errors":"Internal server error","status":500}'],
  ];
  for (const [error, text] of cases) assert.equal((await answer(error)).text, text);
});

test("issues replace the message, also when wrapped or joined", async () => {
  const invalid = () => new errors.ValidationError("invalid", { issues });
  assert.deepEqual((await answer(wrap(invalid(), "x"))).body, { errors: issues, status: 422 });
  const joined = errors.joinErrors([invalid(), invalid()]);
  assert.deepEqual((await answer(joined)).body.errors, [...issues, ...issues]);
  const ours = new InternalError("bad row", { cause: invalid() });
  assert.equal((await answer(ours)).body.errors, "bad row. invalid");
});

test("the detailed and problem formats show a 4xx's facts, redacted", async () => {
  const context = { itemId: 7n, token: "t", failure: new Error("private") };
  const error = new errors.ValidationError("invalid", { issues, context, details: "Fix it." });
  const facts = {
    code: "VALIDATION",
    classification: "permanent",
    context: { itemId: "7", token: "[redacted]", failure: "[error]" },
    details: ["Fix it."],
  };
  assert.deepEqual((await answer(error, "detailed")).body, {
    errors: { ...facts, message: "invalid", issues, id: error.id },
    status: 422,
  });
  const { body, headers } = await answer(error, "problem");
  assert.equal(headers.get("content-type"), "application/problem+json");
  assert.deepEqual(body, {
    ...facts,
    type: "about:blank",
    title: "Unprocessable Content",
    status: 422,
    detail: "invalid",
    instance: `urn:uuid:${error.id}`,
    errors: issues,
  });
});

test("a server's facts, a ConfigError and all that wraps it never reach a client", async () => {
  const facts = { context: { note: "private" }, details: "private" };
  const config = new errors.ConfigError("private", {
    ...facts,
    cause: new NotFoundError("private"),
  });
  const cases = [
    new errors.DatabaseError("public", facts),
    new NotFoundError("public", { cause: new errors.DatabaseError("public", facts) }),
    config,
    wrap(config, "private").withContext({}),
    wrap(errors.joinErrors([config]), "private"),
    new errors.BadRequestError("public", { cause: wrap(config, "private") }),
    new (errors.ConfigError.define("LOW_SETTING", { status: 400 }))("private", facts),
  ];
  for (const format of FORMATS) {
    for (const error of cases) assert.doesNotMatch((await answer(error, format)).text, /private/);
  }
});

test("retryAfter is sent in whole seconds, rounded up, if it makes sense", async () => {
  const cases = [[1, "1"], [0, "0"], [1e30, "2147483647"], [-1, null], [NaN, null]] as const;
  for (const [retryAfter, header] of cases) {
    const { headers } = await answer(wrap(new errors.RateLimitError("x", { retryAfter }), "y"));
    assert.equal(headers.get("retry-after"), header);
  }
});

test("a 5xx is logged once in its safe form, under the id that the client got", async () => {
  const cause = new Error("postgres://app:hunter2@db refused");
  const error = wrap(cause, "cannot save", { context: { apiKey: "hunter2", itemId: 7 } });
  const { headers, lines, body } = await answer(error, "detailed");
  assert.equal(lines.length, 1);
  const ids = [headers.get("x-error-id"), body.errors.id, lines[0].errorId, lines[0].error.id];
  assert.deepEqual(ids, ids.map(() => error.id));
  assert.equal(lines[0].error.causes[0].message, "postgres://[redacted]@db refused");
  assert.doesNotMatch(JSON.stringify(lines), /hunter2/);
});

test("every hostile value gets a well-formed answer in every format", async () => {
  for (const [name, value] of Object.entries(hostileValues())) {
    for (const format of FORMATS) {
      const { status, body, headers, text } = await answer(value, format);
      assert.ok((status === 404 || status === 500) && body.status === status, name);
      assert.equal(headers.has("x-error-id"), status === 500, name);
      assert.doesNotMatch(text, /hostile-text/, name);
    }
  }
});

test("errorFromResponse() reads back each format", async () => {
  for (const format of FORMATS) {
    const back = async (error: unknown) =>
      errors.errorFromResponse((await answer(error, format)).response);
    const limited = await back(new errors.RateLimitError("slow down", { retryAfter: 2000 }));
    assert.ok(limited instanceof errors.RateLimitError && limited.retryable);
    assert.deepEqual([limited.message, limited.retryAfter], ["slow down", 2000]);
    const invalid = await back(new errors.ValidationError("invalid", { issues }));
    assert.deepEqual((invalid as errors.ValidationError).issues, issues);
    const broken = new InternalError("bug");
    const remote = await back(broken);
    assert.deepEqual([remote.context.remoteErrorId, remote.retryable], [
      broken.id,
      format === "simple",
    ]);
    if (format === "simple") continue;
    const taken = await back(new errors.DuplicateError("x", { context: { n: 1 }, details: "d" }));
    assert.ok(taken instanceof errors.DuplicateError);
    assert.deepEqual([taken.context.n, taken.details], [1, ["d"]]);
  }
});

test("another service's failure is our 502, logged, without its words", async () => {
  const theirs = [
    new errors.UnauthenticatedError("theirs", { context: { a: "theirs" }, retryAfter: 1 }),
    new errors.ValidationError("theirs", { issues: [{ field: "theirs", message: "theirs" }] }),
  ];
  for (const original of theirs) {
    const remote = await errors.errorFromResponse((await answer(original, "detailed")).response);
    const queued = errors.deserializeError(errors.serializeError(remote));
    for (const error of [remote, remote.withContext({}), wrap(remote, "ours"), queued]) {
      for (const format of FORMATS) {
        const { status, text, lines, headers } = await answer(error, format);
        assert.deepEqual([status, errors.statusOf(error), lines.length], [502, 502, 1]);
        assert.doesNotMatch(text, /theirs|UNAUTHENTICATED|VALIDATION/);
        assert.match(JSON.stringify(lines), /theirs/);
        assert.equal(headers.get("retry-after"), null);
      }
    }
    assert.equal((await answer(remote)).text, '{"errors":"Bad Gateway","status":502}');
    const between = new Error("between", { cause: remote });
    for (const cause of [remote, between, errors.joinErrors([remote, queued])]) {
      assert.equal((await answer(wrap(cause, "ours"))).text, '{"errors":"ours","status":502}');
    }
    const translated = new NotFoundError("ours", { cause: remote });
    assert.equal((await answer(translated)).text, '{"errors":"ours","status":404}');
  }
});
