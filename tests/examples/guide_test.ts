// tests/slow/guide_test.ts also runs the guide's commands, step by step.
import assert from "node:assert/strict";
import { readdirSync } from "node:fs";
import examples from "../../examples/deno.json" with { type: "json" };
import { readText } from "../support/files.ts";
import { guideSteps } from "../support/guide.ts";
import { ROOT } from "../support/process.ts";
import { test } from "../support/test.ts";

const FOLDER = `${ROOT}examples/tracker/`;
const read = (name) => readText(FOLDER + name).replaceAll("\r\n", "\n");

test("the files that the guide builds are those of examples/tracker", () => {
  const { "deno.json": manifest, ...built } = Object.fromEntries(
    guideSteps().filter(({ file }) => file).map(({ file, text }) => [file, text]),
  );
  const names = readdirSync(FOLDER, { recursive: true }).filter((name) => name.endsWith(".ts"))
    .map((name) => name.replaceAll("\\", "/"));
  assert.deepEqual(Object.keys(built).sort(), names.sort());
  for (const name of names) assert.equal(built[name], read(name));

  const own = JSON.parse(read("deno.json"));
  assert.deepEqual({ ...JSON.parse(manifest), links: ["../.."], lock: false }, own);
  assert.equal(own.imports.zod, examples.imports.zod);
});
