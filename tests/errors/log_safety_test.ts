import assert from "node:assert/strict";
import { errorReport, NotFoundError, publicMessage, safeError, wrap } from "../../errors/mod.ts";
import { test } from "../support/test.ts";

const redacted = (text: string) => safeError(new Error(text)).message;
const fieldsOf = (fields: object) => safeError(Object.assign(new Error("x"), fields)).fields;

test("a secret after a label is redacted", () => {
  const cases = [
    "db password: <hunter2>",
    "Password:<swordfish> was refused",
    "DB_PASSWORD = <hun,ter2>, user = app",
    "{ user: 'a', apiKey: <'b c'> }",
    "{'client_secret': <'abc'>}",
    ':password => <"a \\" b">',
    '{\\"password\\":<\\"abc\\">}',
    "bad API key: <sk-12345>",
    "refresh token: <a1b2c3>",
    "SECRET_KEY: <abc>\nPORT: 80",
    "Cookie: <a=1; b=2>\nHost: a.test",
    "Authorization: <Token abc>",
    "Key (org, token)=(<1, a(b)>) already exists.",
  ];
  for (const text of cases) {
    assert.equal(redacted(text.replace(/<(.*)>/, "$1")), text.replace(/<.*>/, "[redacted]"));
  }
  assert.doesNotMatch(redacted("Cookie: session=abc; sid=hunter2"), /hunter2/);
});

test("sentences about secrets, class names, hosts and frames stay as they are", () => {
  const texts = [
    "password: must have 8 characters",
    "DB_PASSWORD: required",
    "cannot load the session: connection refused",
    "TokenExpiredError: 5 minutes ago",
    "Unexpected token: }",
    "connect ECONNREFUSED auth:8080",
    "POST /auth: 503",
    "at check (file:///app/password.ts:12:3)",
    "tokens: 500, compass: 12",
  ];
  assert.deepEqual(texts.map(redacted), texts);
  const advice = "password: 8 letters, see https://a.test";
  assert.equal(publicMessage(new NotFoundError(advice)), advice);
});

test("text made to slow the redaction down is still cut to its limit", () => {
  for (
    const unit of [
      "password:",
      'pwd:"\\',
      "token:,",
      "Key (a)=(",
      "Key (pin)=() a",
      "auth:80,",
      "auth: ;",
      "cookie:is ",
    ]
  ) {
    assert.ok(redacted(unit.repeat(100_000 / unit.length)).length <= 8192);
  }
});

test("an error's own fields are kept and redacted", () => {
  const fields = {
    hint: "try password=abc",
    errno: -2,
    code: 1062,
    meta: { target: ["mail"] },
    token: "t",
  };
  assert.deepEqual(fieldsOf(fields), {
    ...fields,
    hint: "try password=[redacted]",
    token: "[redacted]",
  });
  assert.equal(fieldsOf({ code: "ENOENT" }), undefined);
  assert.match(
    errorReport(Object.assign(new Error("x"), { table: "users" })),
    /fields: {"table":"users"}/,
  );
});

test("what a library sent, and its live objects, stay out of the log", () => {
  const fields = {
    command: { name: "auth", args: ["hunter2"] },
    config: { data: "hunter2", headers: { Authorization: "hunter2" } },
    request: new Request("https://a.test/hunter2"),
  };
  assert.deepEqual(fieldsOf(fields), {
    command: { name: "auth", args: "[redacted]" },
    config: { data: "[redacted]", headers: { Authorization: "[redacted]" } },
    request: "[Request]",
  });
});

test("own fields are bounded, and a large one does not crowd out the simple ones", () => {
  const fields = fieldsOf({ rows: Array(1000).fill("a".repeat(10_000)), table: "users" })!;
  assert.deepEqual([fields.table, fields.rows.at(-1)], ["users", "[truncated]"]);
  assert.ok(JSON.stringify(fields).length < 66_000);
});

test("a subclass's fields are logged once, and stay out of its JSON", () => {
  class NoSuchUser extends NotFoundError {
    userId = 7;
  }
  const error = wrap(new NoSuchUser("x"), "y");
  const { fields, causes } = safeError(error);
  assert.deepEqual([fields, causes![0].fields], [{ userId: 7 }, undefined]);
  assert.doesNotMatch(JSON.stringify(error), /userId/);
});
