import assert from "node:assert/strict";
import bench from "../bench/deno.json" with { type: "json" };
import deno from "../deno.json" with { type: "json" };
import deploy from "../examples/deploy/deno.json" with { type: "json" };
import examples from "../examples/deno.json" with { type: "json" };
import std from "../examples/std/deno.json" with { type: "json" };
import npm from "../package.json" with { type: "json" };
import tracker from "../examples/tracker/deno.json" with { type: "json" };
import tests from "./deno.json" with { type: "json" };
import { test } from "./support/test.ts";

test("deno.json and package.json agree on name, version, licence and exports", () => {
  assert.deepEqual([npm.name, npm.version, npm.license], [deno.name, deno.version, deno.license]);
  const built = Object.entries(deno.exports)
    .map(([subPath, file]) => [subPath, file.replace(/^\.(.*)\.ts$/, "./dist$1.js")]);
  assert.deepEqual(npm.exports, Object.fromEntries(built));
});

test("every import map has the versions that the npm package has", () => {
  for (const [name, range] of Object.entries(npm.dependencies)) {
    for (const { imports } of [deno, bench, examples, tests]) {
      assert.equal(imports[name], `npm:${name}@${range}`);
    }
  }
});

// `links` would do that, but Deno 2.5 refuses it for a folder that also has a package.json.
test("tests and examples find each sub-path in this checkout", () => {
  for (const [subPath, file] of Object.entries(deno.exports)) {
    const name = deno.name + subPath.slice(1);
    assert.deepEqual([examples.imports[name], tests.imports[name]], [`.${file}`, `.${file}`]);
  }
});

test("a project that links the checkout gets no dependency of the tests", () => {
  assert.deepEqual(Object.keys(deno.imports), Object.keys(npm.dependencies));
});

test("the examples with a manifest of their own name this version", () => {
  for (const { imports } of [deploy, std, tracker]) {
    assert.equal(imports[deno.name], `jsr:${deno.name}@^${deno.version}`);
  }
});
