import assert from "node:assert/strict";
import * as errors from "../../errors/mod.ts";
// Written by release 0.1.0. It must never be written again.
import stored from "./stored_v1.json" with { type: "json" };
import { test } from "../support/test.ts";

test("errors that the first release serialised open whole", () => {
  const classes = {
    wrapped: errors.DatabaseError,
    validation: errors.ValidationError,
    joined: AggregateError,
    unknownClass: errors.ClassifiedError,
    remote: errors.InputError,
  };
  for (const [name, data] of Object.entries(stored)) {
    const error = errors.deserializeError(data);
    assert.equal(error.constructor, classes[name]);
    const again = errors.serializeError(error);
    // Only the lineage of a class that is not defined here cannot be written again.
    if (name === "unknownClass") again.chain[0].classes = data.chain[0].classes;
    assert.deepEqual(again, data);
  }
});
