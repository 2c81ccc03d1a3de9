import assert from "node:assert/strict";
import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { Worker } from "node:worker_threads";
import * as fc from "fast-check";
import * as errors from "../../errors/mod.ts";
import { ClassifiedError, deserializeError, serializeError, wrap } from "../../errors/mod.ts";
import { tempFolder } from "../support/files.ts";
import { SEEDED } from "./fixtures.ts";
import { test } from "../support/test.ts";

const trip = (error: unknown) => deserializeError(JSON.stringify(serializeError(error)));

function factsOf(error: unknown): unknown {
  assert.ok(error instanceof ClassifiedError);
  const { name, message, code, status, grpcStatus, retryable, retryAfter, id, time } = error;
  const { classId, context, details, operation, stack, cause } = error;
  return [
    [error.constructor, name, message, code, classId, status, grpcStatus, retryable, retryAfter],
    [id, time, context, details, operation, stack, cause && factsOf(cause)],
  ];
}

test("any chain of classified errors survives the round trip", () => {
  const json = fc.dictionary(fc.string(), fc.jsonValue({ maxDepth: 3 }), { maxKeys: 4 })
    .map((value) => JSON.parse(JSON.stringify(value)));
  const link = fc.record({
    type: fc.constantFrom(ClassifiedError, ...errors.listClasses()),
    message: fc.string({ unit: "binary" }),
    context: json,
    details: fc.array(fc.string(), { maxLength: 3 }),
    retryable: fc.constantFrom(true, false, undefined),
    retryAfter: fc.option(fc.nat(), { nil: undefined }),
  });
  fc.assert(
    fc.property(fc.array(link, { minLength: 1, maxLength: 4 }), (links) => {
      const error = links.reduce<unknown>(
        (cause, { type, message, ...options }) => new type(message, { ...options, cause }),
        undefined,
      );
      assert.deepEqual(factsOf(trip(error)), factsOf(error));
    }),
    SEEDED,
  );
});

// Queues hold text like this. It must open for ever.
const VERSION_1 = `{"version":1,"chain":[
{"name":"ValidationError","message":"bad order","code":"VALIDATION","retryable":false,
"retryAfter":5,"classes":["VALIDATION","INPUT"],"status":422,"grpcStatus":3,"remote":true,
"id":"0b9d1c1e-6f0a-4b53-9d55-0c1f6a7e8a11","time":"2026-01-02T03:04:05.000Z","operation":"check",
"details":["Fix it."],"issues":[{"field":"n","message":"too big"}],"context":{"itemId":7},
"stack":"outer stack","cause":1},
{"name":"AggregateError","message":"several","stack":"middle stack","members":[2]},
{"name":"TypeError","message":"root","code":"E_ROOT","stack":"inner stack"}]}`;

test("version 1 opens, and is written back as it was", () => {
  const error = deserializeError(VERSION_1);
  assert.ok(error instanceof errors.ValidationError && error.remote);
  assert.deepEqual(error.issues, [{ field: "n", message: "too big" }]);
  assert.ok(errors.rootCause(error) instanceof TypeError);
  assert.deepEqual(serializeError(error), JSON.parse(VERSION_1));
});

test("an error from a worker keeps what it can, though its class is unknown here", async () => {
  const source = `
    import { parentPort } from "node:worker_threads";
    import * as e from "${import.meta.resolve("../../errors/mod.ts")}";
    const Quota = e.ClassifiedError.define("WORKER_QUOTA", { status: 507, retryable: true });
    const Setting = e.ConfigError.define("WORKER_SETTING");
    const made = [new Quota("full", { context: { n: 1n } }), new Setting("private")];
    parentPort.postMessage(made.map(e.serializeError));`;
  using folder = tempFolder();
  const file = join(folder.path, "worker.mjs");
  writeFileSync(file, source);
  const worker = new Worker(file);
  const [data] = await once(worker, "message");
  await worker.terminate();
  const [quota, setting] = data.map(deserializeError);
  assert.deepEqual(
    [quota.name, quota.code, quota.status, quota.retryable, quota.message, quota.context],
    ["WorkerQuotaError", "WORKER_QUOTA", 507, true, "full", { n: "1" }],
  );
  assert.ok(setting instanceof errors.ConfigError);
  assert.equal(errors.publicMessage(setting), "Internal server error");
});

test("what was unclassified stays hidden, and retry decisions stay the same", () => {
  assert.equal(errors.publicMessage(trip(wrap(new Error("private"), "public"))), "public");
  assert.equal(errors.publicMessage(trip("private")), "Internal server error");
  assert.ok(errors.isRetryable(trip(Object.assign(new Error("x"), { code: "ECONNRESET" }))));
  const late = wrap(new DOMException("late", "TimeoutError"), "x", { retryable: true });
  assert.ok(!errors.isRetryable(trip(late)));
});

test("cycles and relabelled errors survive, and a chain is cut at 1,000 links", () => {
  const error = errors.httpError(418, "teapot");
  error.cause = new Error("x", { cause: error });
  const back = trip(error);
  assert.equal((back.cause as Error).cause, back);
  assert.deepEqual([errors.statusOf(back), errors.codeOf(back)], [418, "HTTP_418"]);

  let deep = new Error("root");
  for (let level = 0; level < 2000; level++) deep = new Error("x", { cause: deep });
  assert.equal(serializeError(trip(deep)).chain.length, 1000);
});

test("deserializeError() says why it refuses its input", () => {
  const cases: [unknown, RegExp][] = [
    ["{", /not JSON/],
    [null, /no version/],
    [{ version: 2 }, /version is 2; this release reads version 1/],
    [{ version: 1, chain: [] }, /list of 1 to 1000/],
    [{ version: 1, chain: [{}] }, /chain\[0\] has no message/],
    [{ version: 1, chain: [{ message: "x", status: 200 }] }, /status 200; expected 400-599/],
  ];
  for (const [input, reason] of cases) assert.throws(() => deserializeError(input), reason);
});
