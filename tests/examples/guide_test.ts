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
  // The guide leaves the page out.
  const names = ["", "routes/"]
    .flatMap((folder) => readdirSync(FOLDER + folder).map((name) => folder + name))
    .filter((name) => name.endsWith(".ts") && name !== "routes/page.ts");
  assert.deepEqual(Object.keys(built).sort(), names.sort());
  for (const name of names) assert.equal(built[name], read(name).replace(/.*pageRoutes.*\n/g, ""));

  const own = JSON.parse(read("deno.json"));
  const { imports, tasks } = JSON.parse(manifest);
  const zod = `npm:zod@${JSON.parse(read("package.json")).dependencies.zod}`;
  assert.deepEqual(imports, { ...own.imports, zod });
  assert.deepEqual(tasks, { start: own.tasks.start.command, test: own.tasks.test });
  assert.equal(zod, examples.imports.zod);
});

test("the tracker's source names no runtime", () => {
  const names = ["", "routes/", "web/"]
    .flatMap((folder) => readdirSync(FOLDER + folder).map((name) => folder + name))
    .filter((name) => /\.tsx?$/.test(name));
  assert.ok(names.includes("main.ts"));
  for (const name of names) assert.doesNotMatch(read(name), /\b(?:Deno|Bun)\./, name);
});
