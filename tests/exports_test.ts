// A released name can never be taken back. Add to the list with care, and never remove from it.
import assert from "node:assert/strict";
import manifest from "../deno.json" with { type: "json" };
import * as root from "../mod.ts";
import { readText } from "./support/files.ts";
import { ROOT } from "./support/process.ts";
import { test } from "./support/test.ts";

const folders = Object.keys(manifest.exports).filter((key) => key !== ".").map((key) =>
  key.slice(2)
);

/** The names in a folder's mod.ts, with "type" before those that do not exist at run time. */
async function exportsOf(folder: string) {
  const values = await import(`../${folder}/mod.ts`);
  const lists = readText(`${ROOT}${folder}/mod.ts`).match(/(?<=^export .*\{)[^}]*/gm);
  const names = (lists ?? []).join().split(",").flatMap((item) => item.match(/\w+(?=\s*$)/) ?? []);
  return names.sort().map((name) => `${folder}: ${name in values ? "" : "type "}${name}`);
}

test("each sub-path exports exactly the pinned names", async () => {
  const pinned = readText(`${ROOT}tests/fixtures/exports.txt`).trim().split(/\r?\n/);
  assert.deepEqual((await Promise.all(folders.map(exportsOf))).flat(), pinned);
});

test("the root exports everything but the sub-paths that would slow its start", async () => {
  const parts = folders.filter((folder) =>
    !["api", "auth", "client", "contract", "idempotency", "redis"].includes(folder)
  );
  const modules = await Promise.all(parts.map((folder) => import(`../${folder}/mod.ts`)));
  assert.deepEqual({ ...root }, Object.assign({}, ...modules));
});
