import assert from "node:assert/strict";
import { type } from "arktype";
import * as v from "valibot";
import { z } from "zod";
import { readForm, readQuery } from "../../http/mod.ts";
import { post } from "./read_support.ts";
import { test } from "../support/test.ts";

const query = (text, schema) => readQuery(new Request(`http://localhost/?${text}`), schema);
const form = (text, schema) => readForm(post(text, "application/x-www-form-urlencoded"), schema);
const texts = z.array(z.string());

test("tag[] and tag[0] fill an array field named tag", async () => {
  for (
    const schema of [
      z.object({ tag: texts }),
      z.object({ tag: texts.default([]) }),
      z.strictObject({ tag: texts.optional() }),
      z.looseObject({ tag: texts.catch([]) }),
      z.object({ tag: z.union([z.string(), texts]).optional() }),
      z.object({ tag: texts.default([]) }).transform(({ tag }) => Promise.resolve({ tag })),
      v.object({ tag: v.optional(v.array(v.string()), []) }),
      v.looseObject({ tag: v.optional(v.array(v.string())) }),
      type({ "tag?": "string[]" }),
      type({ tag: ["string[]", "=", () => []] }),
    ]
  ) {
    for (const read of [query, form]) {
      for (const text of ["tag[]=a&tag%5B%5D=b", "tag[10]=b&tag[9]=a", "tag=a&tag[]=b"]) {
        assert.deepEqual(await read(text, schema), { tag: ["a", "b"] }, text);
      }
      assert.deepEqual(await read("tag[]=a", schema), { tag: ["a"] });
    }
  }
});

test("a name with brackets stays as sent where the schema has it, or has no such list", async () => {
  const sent = { "tag[]": ["a", "b"] };
  for (
    const schema of [
      z.object({ "tag[]": texts }),
      z.object({ tag: texts.optional(), "tag[]": texts.optional() }),
      z.record(z.string(), texts),
      z.looseObject({ tag: z.string().optional() }),
      z.unknown(),
      v.strictObject({ "tag[]": v.array(v.string()) }),
      type({ "tag[]": "string[]", "tag?": "string[]" }),
    ]
  ) assert.deepEqual(structuredClone(await query("tag[]=a&tag[]=b", schema)), sent);
  assert.deepEqual(await form("tag[]=a&tag[]=b", undefined), sent);
  assert.deepEqual(await query("tag[]=a", z.object({ "tag[]": texts })), { "tag[]": ["a"] });
  assert.deepEqual(await query("tag=a&tag[]=b", z.object({ tag: z.string() })), { tag: "a" });
});

test("a wrong item under a name with brackets is a 422", async () => {
  const schema = z.object({ id: z.array(z.coerce.number("no")).max(2, "many").default([]) });
  await assert.rejects(query("id[]=1&id[]=x", schema), {
    issues: [{ field: "id.1", message: "no" }],
  });
  await assert.rejects(query("id[]=1&id[]=2&id[]=3", schema), {
    issues: [{ field: "id", message: "many" }],
  });
});

test("a single value is a list of one for a union that holds an array, or a tuple", async () => {
  const list = v.array(v.string());
  for (
    const schema of [
      z.object({ t: z.union([texts, z.literal("all")]) }),
      z.object({ t: z.union([z.null(), z.union([z.number(), texts])]) }),
      z.object({ t: z.tuple([z.string()], z.string()) }),
      z.union([z.object({ q: z.string() }), z.object({ t: texts })]),
      v.object({ t: v.union([list, v.literal("all")]) }),
      v.union([v.object({ q: v.string() }), v.object({ t: list })]),
      type({ t: "string[] | 'all'" }),
      type({ t: "string[] | null" }),
      type({ t: "string[]" }).or({ q: "string" }),
    ]
  ) assert.deepEqual(await query("t=1", schema), { t: ["1"] });
  const either = z.object({ t: z.union([texts, z.literal("all")]) });
  assert.deepEqual(await query("t=all", either), { t: "all" });
});

test("a value that fits no branch is reported as it was sent", async () => {
  const schema = type({ t: "string[]", sort: "'asc' | 'desc'" });
  const [{ message }] = schema["~standard"].validate({ t: ["1"], sort: "up" }).issues;
  await assert.rejects(query("t=1&sort=up", schema), { issues: [{ field: "sort", message }] });
});
