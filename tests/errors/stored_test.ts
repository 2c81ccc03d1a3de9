import assert from "node:assert/strict";
import { z } from "zod";
import * as errors from "../../errors/mod.ts";
// Written by release 0.1.0. It must never be written again.
import stored from "./stored_v1.json" with { type: "json" };
// Written by commit 8375936, before errors had data. It must never be written again.
import beforeData from "./stored_8375936.json" with { type: "json" };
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

test("errors that were stored before their class had data open whole, and without any", () => {
  const SoldOut = errors.ConflictError.define("STORED_SOLD_OUT", {
    data: z.object({ left: z.int() }),
  });
  for (const data of Object.values(beforeData)) {
    assert.deepEqual(errors.serializeError(errors.deserializeError(data)), data);
  }
  const error = errors.deserializeError(beforeData.defined);
  assert.deepEqual([error.constructor, error.data, error.retryable], [SoldOut, undefined, true]);
});
