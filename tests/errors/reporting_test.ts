import assert from "node:assert/strict";
import { inspect } from "node:util";
import * as fc from "fast-check";
import {
  DatabaseError,
  errorAttributes,
  errorReport,
  formatStack,
  NotFoundError,
  safeError,
  stackFrames,
  wrap,
} from "../../errors/mod.ts";
import { isOn } from "../support/runtime.ts";
import { SEEDED } from "./fixtures.ts";
import { test } from "../support/test.ts";

const redacted = (text: string) => safeError(new Error(text)).message;
const safeContext = (context: Record<string, unknown>) =>
  safeError(new NotFoundError("x", { context })).context;

test("stackFrames() reads the stacks of V8 and of other engines", () => {
  const stack = [
    "Error: x",
    "    at async Shop.buy [as pay] (file:///a (1)/b.ts:1:2)",
    "    at Array.map (<anonymous>)",
    "    at C:\\app\\c.js:3:4",
    "load@https://example.test/@scope/d.js:5:6",
  ].join("\n");
  assert.deepEqual(stackFrames({ message: "x", stack }), [
    { function: "Shop.buy [as pay]", file: "file:///a (1)/b.ts", line: 1, column: 2 },
    { function: "<anonymous>", file: "C:\\app\\c.js", line: 3, column: 4 },
    { function: "load", file: "https://example.test/@scope/d.js", line: 5, column: 6 },
  ]);
  assert.equal(formatStack({ stack }, { formatFrame: ({ line }) => `L${line}` }), "L1\nL3\nL5");
  assert.deepEqual(stackFrames("no error"), []);
});

test("a message cannot forge a frame or a line of the report", () => {
  const error = new NotFoundError("x\n    at forged (evil.ts:1:1)\ncaused by \x1b[2J");
  assert.equal(stackFrames(error)[0].file, isOn("deno") ? import.meta.url : import.meta.filename);
  assert.doesNotMatch(errorReport(error), /^(caused by| +at forged)/m);
  assert.ok(!errorReport(error).includes("\x1b"));
});

test("errorReport() shows each link with its facts and frames", () => {
  const cause = Object.assign(new Error("disk full"), { code: "ENOSPC" });
  const options = { cause, context: { itemId: 7 }, details: "Free some space.", operation: "save" };
  const error = new DatabaseError("cannot save", options);
  const report = errorReport(error, { formatFrame: () => "frame" }).replace(/(\n +frame)+/g, " F");
  assert.deepEqual(report.split("\n"), [
    "DatabaseError: cannot save (DATABASE, 500, retryable)",
    `  id: ${error.id}`,
    `  time: ${error.time.toISOString()}`,
    "  operation: save",
    "  detail: Free some space.",
    '  context: {"itemId":7} F',
    "caused by Error: disk full (ENOSPC) F",
  ]);
});

test("errorAttributes() is flat, and custom errors add to it", () => {
  class QueryError extends Error {
    toAttributes() {
      return { "db.table": "orders", "db.password": "hunter2" };
    }
  }
  const context = { user: { id: 1, roles: ["a"] }, none: null };
  const error = wrap(new QueryError("deadlock"), "cannot save", { context, operation: "save" });
  assert.deepEqual(errorAttributes(error), {
    "error.type": "INTERNAL",
    "error.message": "cannot save",
    "error.status": 500,
    "error.retryable": false,
    "error.id": error.id,
    "error.operation": "save",
    "error.root_cause": "Error: deadlock",
    "error.context.user.id": 1,
    "error.context.user.roles": '["a"]',
    "db.table": "orders",
    "db.password": "[redacted]",
  });
  assert.equal(errorAttributes(new RangeError("x"))["error.type"], "RangeError");
});

test("secret-looking keys are redacted at any depth, and other keys are not", () => {
  const secret = "password DB_PASS apiKey X-API-Key accessToken Authorization set-cookie jwt pin";
  for (const key of secret.split(" ")) {
    assert.deepEqual(safeContext({ a: [{ [key]: "s" }] }), { a: [{ [key]: "[redacted]" }] });
  }
  const harmless = { author: "a", shipping: "b", key: "c", passenger: "d", maxTokens: 5 };
  assert.deepEqual(safeContext(harmless), harmless);
});

test("secrets are found in headers, maps, URLs and a secret field's value", () => {
  const context = {
    headers: new Headers({ authorization: "hunter2" }),
    pairs: [["cookie", "hunter2"]],
    map: new Map([["secret", "hunter2"]]),
    url: new URL("https://me:hunter2@example.test/?token=hunter2"),
    field: "user.password",
    value: "hunter2",
  };
  assert.doesNotMatch(JSON.stringify(safeContext(context)), /hunter2/);
  assert.equal(safeContext({ field: "age", value: -1 })!.value, -1);
});

test("credentials in text are redacted", () => {
  const cases = {
    "at postgres://app:p@ss@db/shop now": "at postgres://[redacted]@db/shop now",
    "redis://:pa/s#s@cache:6379": "redis://[redacted]@cache:6379",
    "https://t0ken@git.test/a": "https://[redacted]@git.test/a",
    "(https://a.test/?q=1&api_key=k&n=2)": "(https://a.test/?q=1&api_key=[redacted]&n=2)",
    "/go?to=https://a.test/?key=k": "/go?to=https://a.test/?key=[redacted]",
    "host=db password='a b' user=x": "host=db password=[redacted] user=x",
    'got {"user":"a","password":"b\\"c"}': 'got {"user":"a","password":"[redacted]"}',
    '{"pin": 1234, "token" :\n "t"}': '{"pin":"[redacted]", "token":"[redacted]"}',
    "sent bearer abc.DEF-123456789": "sent bearer [redacted]",
    "sent Bearer abc.DEF-123456789": "sent Bearer [redacted]",
  };
  for (const [text, expected] of Object.entries(cases)) assert.equal(redacted(text), expected);
});

test("text without credentials stays as it is", () => {
  const texts = [
    "http://localhost:8000/@scope/mod.ts",
    "http://[::1]:80/@me?mail=a@b.test",
    "file:///app/node_modules/@scope/a.js:1:2",
    "Bearer authentication is required, code=7",
    '{"max_tokens":2000}',
    "use Basic authentication.",
  ];
  assert.deepEqual(texts.map(redacted), texts);
});

test("no password survives in a URL, wherever a long message is cut", () => {
  fc.assert(
    fc.property(fc.string(), fc.integer({ min: 4040, max: 4100 }), (noise, padding) => {
      const url = `postgres://app:hunter2${encodeURIComponent(noise)}hunter2@db/shop`;
      const error = new Error(`${"x".repeat(padding)} ${url} ${"y".repeat(9000)}`);
      assert.doesNotMatch(JSON.stringify(safeError(error)), /hunter/);
    }),
    SEEDED,
  );
});

test("the safe form is bounded, and a long message leaves the frames in", () => {
  for (const unit of ["a", "://a:", "a=", 'token="', '"a":"', "Bearer a", "@", " at ("]) {
    const text = unit.repeat(300_000 / unit.length);
    const context = { text, list: new Array(100_000).fill(1) };
    const safe = safeError(new NotFoundError(text, { context }));
    assert.ok(JSON.stringify(safe).length < 50_000, unit);
    assert.match(safe.stack!, /reporting_test\.ts/);
  }
});

test("a secret is redacted however long it is, and when it is cut short", () => {
  const secret = "a".repeat(500_000) + "1";
  for (const start of ["Bearer ", 'token="', '{"token":"', "https://me:"]) {
    assert.doesNotMatch(redacted(`${start}${secret}@`), /aaa/, start);
  }
});

test("thrown values that are no errors are described", () => {
  assert.deepEqual(safeError("oops"), { name: "string", message: "oops" });
  assert.deepEqual(safeError(null), { name: "null", message: "null" });
  assert.equal(safeError({ n: 1n, token: "t" }).message, '{"n":"1","token":"[redacted]"}');
});

test("JSON.stringify and console.log are useful and keep secrets", () => {
  const cause = new Error("driver: postgres://app:hunter2@db/shop");
  const context = { itemId: 7, password: "hunter2" };
  const error = wrap(new DatabaseError("query failed", { cause, context }), "cannot save");
  for (
    const text of [
      (globalThis.Deno?.inspect ?? inspect)({ error }),
      inspect(error),
      JSON.stringify(error),
    ]
  ) {
    assert.match(text, /cannot save.*DATABASE.*"itemId":7.*query failed/s);
    assert.doesNotMatch(text, /hunter2/);
  }
  assert.doesNotMatch(JSON.stringify(error), /driver|reporting_test/);
});
