import assert from "node:assert/strict";
import * as v from "valibot";
import { z } from "zod";
import { ValidationError } from "../../errors/mod.ts";
import { validate } from "../../http/mod.ts";
import { test } from "../support/test.ts";

test("validate() gives the schema's output, not its input", async () => {
  const size: number = await validate("abc", z.string().transform((text) => text.length));
  assert.equal(size, 3);
  assert.equal(await validate(" a ", v.pipeAsync(v.string(), v.trim())), "a");
});

test("Zod and Valibot give the same fields", async () => {
  for (
    const schema of [
      z.object({ items: z.array(z.object({ name: z.string("a") })), id: z.number("b") }),
      v.object({ items: v.array(v.object({ name: v.string("a") })), id: v.number("b") }),
    ]
  ) {
    const error = await validate({ items: [{ name: 1 }], id: "" }, schema).catch((error) => error);
    assert.ok(error instanceof ValidationError);
    assert.deepEqual(error.issues, [{ field: "items.0.name", message: "a" }, {
      field: "id",
      message: "b",
    }]);
  }
});

test("an issue with the value as a whole has an empty field", async () => {
  for (const schema of [z.string("no"), v.string("no")]) {
    await assert.rejects(validate(1, schema), { issues: [{ field: "", message: "no" }] });
  }
});

test("past 1,000 issues, the rest are counted", async () => {
  const issuesOf = (count: number) =>
    validate(Array(count).fill(0), z.array(z.string())).catch((error) => error.issues);
  assert.equal((await issuesOf(1000)).at(-1).field, "999");
  assert.deepEqual((await issuesOf(1500)).slice(1000), [{ field: "", message: "and 500 more" }]);
});

test("what is no schema is a TypeError, and a schema's own fault is no 422", async () => {
  await assert.rejects(validate(1, undefined as never), /not a Standard Schema/);
  const broken = v.pipe(v.number(), v.transform(() => assert.fail("a bug")));
  await assert.rejects(validate(1, broken), { name: "AssertionError" });
});
