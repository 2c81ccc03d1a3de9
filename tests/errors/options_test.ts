import assert from "node:assert/strict";
import * as errors from "../../errors/mod.ts";
import { test } from "../support/test.ts";

test("a misspelt option is refused, with the names that would be right", async () => {
  const typo = { retries: 5 } as never;
  await assert.rejects(errors.retry(() => 1, typo), /no option "retries"; expected maxRetries/);
  await assert.rejects(errors.retry(() => 1, 5 as never), /takes an object of options/);
  assert.throws(() => new errors.CircuitBreaker(typo), /"retries"; expected failureThreshold/);
  assert.throws(() => errors.errorReport(null, typo), /"retries"; expected formatFrame$/);
  assert.throws(() => errors.ClassifiedError.define("TYPO", typo), /"retries"; expected id, /);
  assert.equal(errors.findClass("TYPO"), undefined);
});

test("a code in place of a class is refused, since it would never match", () => {
  const error = new errors.NotFoundError("gone");
  assert.throws(() => errors.hasClass(error, "NOT_FOUND" as never), /hasClass's class is of type/);
  assert.throws(() => errors.findError(error, "NOT_FOUND" as never), /findError's class is of/);
});
