import assert from "node:assert/strict";
import * as v from "valibot";
import { z } from "zod";
import { json, readQuery } from "../../http/mod.ts";
import { denoBefore } from "../support/deno_version.ts";
import { rawRequest } from "../support/raw_client.ts";
import { notOn } from "../support/runtime.ts";
import { start } from "../support/server.ts";
import { test } from "../support/test.ts";

const get = (target: string) => new Request(`http://localhost/${target}`);
const Search = z.object({
  page: z.coerce.number("no number").default(1),
  tag: z.array(z.string()).default([]),
});

test("readQuery() gives the schema's typed output", async () => {
  const page: number = (await readQuery(get("?page=2"), Search)).page;
  assert.equal(page, 2);
  assert.deepEqual(await readQuery(get(""), Search), { page: 1, tag: [] });
  assert.deepEqual(await readQuery(get("?q=a+b?c#d"), v.object({ q: v.string() })), { q: "a b?c" });
  assert.deepEqual(await readQuery(get("#?page=2"), Search), { page: 1, tag: [] });
});

test("a list in a query may have one value or many", async () => {
  assert.deepEqual((await readQuery(get("?tag=a"), Search)).tag, ["a"]);
  assert.deepEqual((await readQuery(get("?tag=a&tag=b,c"), Search)).tag, ["a", "b,c"]);
});

test("a bad value is a 422, and an escape that is not UTF-8 a 400", async () => {
  await assert.rejects(readQuery(get("?page=x&tag=a"), Search), {
    status: 422,
    issues: [{ field: "page", message: "no number" }],
  });
  await assert.rejects(readQuery(get("?tag=%E9"), Search), { status: 400, message: /"tag"/ });
});

// An older Deno refuses a target that is not ASCII.
const utf8Test = denoBefore("2.7.3") ? test.ignore : test;

utf8Test(
  "a query sent as raw UTF-8 is read like an escaped one",
  notOn("node:http", "it refuses a target that is not ASCII"),
  async () => {
    await using server = await start(async (request) =>
      json((await readQuery(request, Search)).tag)
    );
    const { body } = await rawRequest(server.port, "GET /?tag=é&tag=%C3%A9é%C3%A9");
    assert.deepEqual(JSON.parse(body).data, ["é", "ééé"]);
  },
);
