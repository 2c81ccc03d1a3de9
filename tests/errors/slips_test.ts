import assert from "node:assert/strict";
import { ClassifiedError, httpError, InternalError, publicMessage, wrap } from "../../mod.ts";
import { test } from "../support/test.ts";

test("an error in place of the message or the options is a hidden cause", () => {
  const cause = new Error("secret text");
  for (
    const error of [
      new InternalError(cause),
      new InternalError("failed", cause),
      httpError(500, cause),
      wrap("failed", cause),
    ]
  ) {
    assert.equal(error.cause, cause);
    assert.match(publicMessage(error), /^(failed|Internal server error)$/i);
  }
});

test("define() refuses a status in place of its options", () => {
  assert.throws(() => ClassifiedError.define("SLIP", 402), /such as \{ status: 402 \}/);
});
