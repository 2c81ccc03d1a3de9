import assert from "node:assert/strict";
import * as errors from "../../errors/mod.ts";
import {
  codeOf,
  DatabaseError,
  findError,
  hasClass,
  InternalError,
  joinErrors,
  NetworkError,
  NotFoundError,
  publicMessage,
  rootCause,
  statusOf,
  wrap,
} from "../../errors/mod.ts";
import { hostileValues } from "./fixtures.ts";
import { test } from "../support/test.ts";

test("wrap() keeps the class, status, code and retry advice", () => {
  const inner = errors.httpError(425, "early", { retryable: true, retryAfter: 50 });
  for (const wrapped of [inner, new Error("between", { cause: inner })]) {
    const { classId, status, code, retryable, retryAfter, cause } = wrap(wrapped, "outer");
    assert.deepEqual(
      [classId, status, code, retryable, retryAfter, cause],
      [inner.classId, 425, "HTTP_425", true, 50, wrapped],
    );
  }
  assert.equal(wrap(inner, "outer", { retryable: false }).retryable, false);
});

test("wrap() makes anything unclassified an InternalError", () => {
  for (const value of [new TypeError("x"), "text", undefined, { status: 404 }]) {
    const error = wrap(value, "outer");
    assert.ok(error instanceof InternalError);
    assert.deepEqual([error.cause, error.retryable, publicMessage(error)], [value, false, "outer"]);
  }
});

test("another class changes code and status but keeps the cause's retryability", () => {
  const error = new errors.ProcessingError("x", { cause: new NetworkError("y") });
  assert.deepEqual([error.code, error.status, error.retryable], ["PROCESSING", 500, true]);
  assert.equal(new DatabaseError("x", { cause: new errors.DuplicateError("y") }).retryable, false);
  assert.equal(new DatabaseError("x", { cause: new Error("says nothing") }).retryable, true);
});

test("hasClass() matches a class and those below it, by class or id", () => {
  const error = new Error("x", { cause: new InternalError("y", { cause: new NotFoundError() }) });
  for (const type of [NotFoundError, errors.ResourceError, errors.SystemError]) {
    assert.ok(hasClass(error, type) && hasClass(error, type.classId));
  }
  assert.ok(hasClass(error, errors.ClassifiedError));
  assert.ok(!hasClass(error, errors.ConflictError));
  assert.ok(!hasClass(new errors.ResourceError("x"), NotFoundError));
  assert.ok(!hasClass(new Error("x"), errors.ClassifiedError));
});

test("the chain functions look inside an AggregateError", () => {
  const first = new SyntaxError("hidden");
  const missing = new NotFoundError("missing");
  const error = new AggregateError([first, new AggregateError([missing])], "hidden");
  assert.ok(hasClass(error, NotFoundError));
  assert.equal(findError(error, NotFoundError), missing);
  assert.equal(findError(error, RangeError), undefined);
  assert.equal(rootCause(error), first);
  assert.deepEqual([statusOf(error), codeOf(error)], [404, "NOT_FOUND"]);
  assert.equal(publicMessage(error), "missing");
});

test("a failed clean-up does not hide the error that it suppressed", () => {
  const run = () => {
    using _resource = {
      [Symbol.dispose]() {
        throw new Error("close failed");
      },
    };
    throw new NotFoundError("missing");
  };
  assert.throws(run, (error) => hasClass(error, NotFoundError));
});

test("joinErrors() keeps every error, and a server fault decides the status", () => {
  const members = [new NotFoundError("a"), new DatabaseError("b"), "c"];
  const error = joinErrors([undefined, ...members, null]);
  assert.deepEqual([error.errors, error.message], [members, "a; b; c"]);
  assert.deepEqual([statusOf(error), publicMessage(error)], [500, "a. b"]);
  assert.ok(wrap(error, "x") instanceof DatabaseError);
  assert.equal(wrap(error, "x").retryable, false);
});

test("a cycle is walked once", () => {
  const inner = new NotFoundError("b");
  const outer = inner.cause = new InternalError("a", { cause: inner });
  assert.equal(publicMessage(outer), "a. b");
  assert.equal(rootCause(outer), inner);
  assert.ok(!hasClass(outer, NetworkError));
});

test("10,000 levels are no trouble", () => {
  const root = new RangeError("root");
  let error: errors.ClassifiedError = new NetworkError("0", { cause: root });
  for (let level = 1; level < 10_000; level++) {
    error = wrap(error, "n", { details: "d", context: { [level]: level } });
  }
  assert.equal(rootCause(error), root);
  assert.equal(findError(error, RangeError), root);
  assert.ok(errors.isRetryable(error) && !hasClass(error, NotFoundError));
  assert.equal(publicMessage(error).split(". ").length, 10_000);
  assert.deepEqual([error.details.length, Object.keys(error.context).length], [9999, 9999]);
  const safe = errors.safeError(error);
  assert.deepEqual([safe.causes!.length, safe.omittedCauses], [32, 9968]);
  assert.equal(safe.causes!.at(-1)!.message, "root");
  assert.match(errors.errorReport(error), /\[9968 more causes\]\ncaused by RangeError: root/);
});

test("no thrown value makes a reader of chains throw", () => {
  for (const [name, value] of Object.entries(hostileValues())) {
    assert.ok([404, 500].includes(statusOf(value)), name);
    assert.match(codeOf(value), /^[A-Z_]+$/, name);
    assert.doesNotMatch(publicMessage(value), /hostile-text/, name);
    assert.equal(hasClass(value, NetworkError) || errors.isRetryable(value), false, name);
    assert.equal(findError(value, RangeError), undefined, name);
    assert.equal(rootCause(value) === undefined, value === undefined, name);
    assert.equal(wrap(value, "outer").message, "outer", name);
    assert.equal(typeof joinErrors([value]).message, "string", name);
    for (const report of [errors.safeError, errors.errorAttributes, errors.errorReport]) {
      assert.ok(JSON.stringify(report(value)).length < 100_000, name);
    }
    const text = JSON.stringify(errors.serializeError(value));
    assert.equal(statusOf(errors.deserializeError(text)), statusOf(value), name);
  }
});
