import assert from "node:assert/strict";
import { isNativeError } from "node:util/types";
import { findError, hasClass, NetworkError, NotFoundError, wrap } from "../../errors/mod.ts";
import { isOn } from "../support/runtime.ts";
import { test } from "../support/test.ts";

test("an error has a stable, unique id and the time it was made", () => {
  const before = Date.now();
  const error = new NotFoundError("x");
  assert.match(error.id, /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/);
  assert.equal(error.id, error.id);
  assert.notEqual(error.id, new NotFoundError("x").id);
  assert.ok(error.time.getTime() >= before && error.time.getTime() <= Date.now());
});

test("context is a frozen copy", () => {
  const context = { itemId: 1 };
  const error = new NotFoundError("x", { context });
  context.itemId = 2;
  assert.deepEqual(error.context, { itemId: 1 });
  assert.throws(() => Object.assign(error.context, { itemId: 3 }), TypeError);
  assert.throws(() => Object.assign(error, { context: {} }), TypeError);
  assert.throws(() => Object.assign(wrap(error, "y", { context }).context, context), TypeError);
});

test("withContext() and withRetryable() leave the original alone", () => {
  const cause = new Error("root");
  const options = { cause, context: { a: 1, b: 1 }, details: "d", retryAfter: 5 };
  const error = new NetworkError("x", options);
  const copy = error.withContext({ b: 2 }).withRetryable(false).withContext({ c: 3 });
  assert.deepEqual([error.context, error.retryable], [{ a: 1, b: 1 }, true]);
  assert.deepEqual([copy.context, copy.retryable], [{ a: 1, b: 2, c: 3 }, false]);
  assert.ok(copy instanceof NetworkError && isNativeError(copy));
  assert.notEqual(copy.id, error.id);
  const kept = ["message", "cause", "stack", "time", "details", "operation", "retryAfter"] as const;
  for (const key of kept) assert.deepEqual(copy[key], error[key], key);
  assert.equal(copy.withRetryable(true).retryable, true);
  copy.stack = "mine";
  assert.equal(copy.withContext({}).stack, "mine");
});

test("the operation is where the error was made, and wrapping builds a chain", () => {
  // Bun keeps no frame for a function that ends in a call, so these end in `??`.
  const loadUser = () => new NotFoundError("x") ?? assert.fail();
  const showProfile = () => wrap(loadUser(), "y") ?? assert.fail();
  const error = wrap(showProfile(), "z", { operation: "GET /me" });
  assert.equal(error.operations.length, 3);
  assert.equal(error.operations[0], "GET /me");
  assert.match(error.operations[1], /^showProfile \((file:)?\/.*instances_test\.ts:\d+\)$/);
  assert.match(error.operations[2], /^loadUser \(/);
  // For the first line of a stack, Bun does not call the getter of `name`.
  assert.match(error.stack!, isOn("bun") ? /^Error: z\n/ : /^NotFoundError: z\n/);
});

test("an outer layer adds to details and context", () => {
  const inner = new NotFoundError("x", { details: "One.", context: { a: 1, b: 1 } });
  const outer = wrap(wrap(inner, "y"), "z", { details: ["Two.", "Three."], context: { b: 2 } });
  assert.deepEqual([outer.details, outer.context], [["One.", "Two.", "Three."], { a: 1, b: 2 }]);
  assert.deepEqual([inner.details, inner.context], [["One."], { a: 1, b: 1 }]);
});

test("a subclass with its own constructor survives wrapping and copying", () => {
  let constructed = 0;
  class NoUser extends NotFoundError {
    #tenant: string;
    constructor(readonly userId: number, tenant: { name: string }) {
      super(`no user ${userId}`);
      this.#tenant = tenant.name.toUpperCase();
      constructed++;
    }
    get tenant() {
      return this.#tenant;
    }
    label() {
      return `${this.tenant} ${this.context.step}`;
    }
  }
  const error = new NoUser(7, { name: "acme" });
  const context = { step: 2 };
  const wrapped = wrap(wrap(error, "inner"), "outer", { context });
  for (const made of [wrapped, error.withContext(context).withRetryable(true)]) {
    const found = findError(made, NoUser)!;
    assert.equal(found, made);
    assert.deepEqual([found.name, found.status, found.userId], ["NoUser", 404, 7]);
    assert.equal(found.label(), "ACME 2");
  }
  assert.equal(wrapped.message, "outer");
  assert.equal(constructed, 1);
  assert.ok(hasClass(error, NotFoundError) && hasClass(wrapped, NoUser));
  assert.ok(!hasClass(new NotFoundError("x"), NoUser));
});

test("a frozen error can be read, wrapped and copied", () => {
  const error = Object.freeze(new NetworkError("x", { retryAfter: 5, retryable: false }));
  assert.equal(error.id, error.id);
  assert.equal(wrap(error, "y", { retryAfter: 9 }).retryAfter, 9);
  assert.equal(error.withRetryable(true).retryable, true);
});
