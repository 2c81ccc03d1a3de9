import assert from "node:assert/strict";
import { type } from "arktype";
import * as v from "valibot";
import { z } from "zod";
import { validate } from "../../http/mod.ts";
import { spawnProgram } from "../support/process.ts";
import { test } from "../support/test.ts";

const many = (count, make) => Array.from({ length: count }, (_, index) => make(index));
const Item = z.object({ a: z.string(), b: z.number() });
const good = (b) => ({ a: "x", b });
const issuesOf = (value, schema) => validate(value, schema).then(() => [], (error) => error.issues);
const CUT = { field: "", message: "and too many more to count" };

test("a megabyte of wrong items is a 422 under a 256 MB heap", async () => {
  const program = `
    import { readJson } from "@sluice/http";
    import { z } from "zod";
    const s = z.string();
    const list = z.array(z.object({ a: s, b: s, c: s, d: s, e: s }));
    const empties = Array(300_000).fill("{}").join();
    const valid = Array(10_000).fill('{"a":"","b":"","c":"","d":"","e":""}').join();
    for (const [schema, body] of [
      [list, "[" + empties + "]"],
      [list, "[" + valid + "," + empties.slice(300_000) + "]"],
      [z.array(z.email().min(3).startsWith("a")), "[" + empties.replaceAll("{}", '""') + "]"],
      [z.union([list, s]), "[" + empties + "]"],
    ]) {
      const headers = { "content-type": "application/json" };
      const request = new Request("http://localhost/", { method: "POST", headers, body });
      console.log(await readJson(request, schema).catch((error) => error.status));
    }`;
  // Bun has no such limit, so there this only shows the answers.
  const limit = "--max-old-space-size=256";
  await using run = spawnProgram(program, { DENO_V8_FLAGS: limit, NODE_OPTIONS: limit });
  await run.exited;
  assert.equal(run.output.stdout, "422\n".repeat(4), run.output.stderr);
});

test("the first issues of such a body have their true fields, in each library", async () => {
  const value = { rows: [...many(3000, good), ...many(20_000, () => ({}))], meta: {}, kind: "k" };
  for (
    const schema of [
      z.object({ meta: z.object({}), rows: z.array(Item) }),
      z.discriminatedUnion("kind", [z.object({ kind: z.literal("k"), rows: z.array(Item) })]),
      z.object({ rows: z.array(Item.refine(() => Promise.resolve(true))) }),
      v.object({ meta: v.object({}), rows: v.array(v.object({ a: v.string(), b: v.number() })) }),
      type({ meta: "object", rows: type({ a: "string", b: "number" }).array() }),
    ]
  ) {
    const issues = await issuesOf(value, schema);
    assert.deepEqual(
      [issues[0].field, issues[999].field, issues.slice(1000)],
      ["rows.3000.a", "rows.3499.b", [CUT]],
    );
  }
});

test("the bound holds for a record, and for many short lists", async () => {
  const record = Object.fromEntries(many(20_000, (index) => [`k${index}`, {}]));
  assert.deepEqual((await issuesOf(record, z.record(z.string(), Item))).at(-1), CUT);
  const lists = many(200, () => many(100, () => ({})));
  assert.deepEqual((await issuesOf(lists, z.array(z.array(Item)))).at(-1), CUT);
});

test("a large value with few issues has them all", async () => {
  const rows = many(12_000, (index) => index % 5000 === 1 ? { a: "x" } : good(index));
  const issues = await issuesOf(rows, z.array(Item));
  assert.deepEqual(issues.map(({ field }) => field), ["1.b", "5001.b", "10001.b"]);
});

test("a large valid value passes, even where its pieces would not", async () => {
  const rows = many(12_000, good);
  const known = (value, ctx) => {
    const ids = new Set(value.ids);
    value.rows.forEach(({ b }, at) => ids.has(b) || ctx.addIssue({ code: "custom", path: [at] }));
  };
  const table = [["a", "b"], ...many(30_000, (index) => ["x", index])];
  const byHeader = ([header, ...rest]) =>
    rest.map((row) => Object.fromEntries(row.map((cell, at) => [header[at], cell])));
  for (
    const [value, schema] of [
      [rows, z.array(Item).length(12_000)],
      [rows, z.union([z.array(z.string()), z.array(Item).min(12_000)])],
      [rows, z.array(Item).refine((all) => all[11_999].b > 0)],
      [
        { rows, ids: many(12_000, Number) },
        z.object({ rows: z.array(Item), ids: z.array(z.number()).optional() }).superRefine(known),
      ],
      [table, z.array(z.array(z.unknown())).transform(byHeader).pipe(z.array(Item))],
    ]
  ) assert.deepEqual(await validate(value, schema), schema.parse(value));
});

test("an ordinary value is validated once, and so is one with a cycle", async () => {
  let runs = 0;
  const counted = z.unknown().refine(() => ++runs);
  const cycle = many(100_000, Number);
  cycle.push(cycle, cycle);
  await validate(many(5000, good), counted);
  await validate(cycle, counted);
  assert.equal(runs, 2);
});

test("a wide schema stops at its first issues, and runs once on a valid value", async () => {
  const names = many(200, (n) => `f${n}`);
  const each = (member) => Object.fromEntries(names.map((name) => [name, member]));
  for (
    const schema of [
      z.array(z.object(each(z.string()))),
      v.array(v.object(each(v.string()))),
      type(each("string")).array(),
    ]
  ) {
    const issues = await issuesOf([each(""), ...many(9999, () => ({}))], schema);
    assert.deepEqual([issues[0].field, issues.slice(1000)], ["1.f0", [CUT]]);
  }

  let runs = 0;
  const kinds = many(
    20,
    (kind) => z.object({ kind: z.literal(kind), [`at${kind}`]: z.int(), ...kind && each(z.int()) }),
  );
  const Rows = z.array(z.discriminatedUnion("kind", kinds)).refine(() => ++runs);
  await validate([
    ...many(100, () => ({ kind: 1, at1: 1, ...each(1) })),
    ...many(3000, () => ({ kind: 0, at0: 1 })),
  ], Rows);
  assert.equal(runs, 1);
});
