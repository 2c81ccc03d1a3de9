// What bundling must not change.
import assert from "node:assert/strict";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import manifest from "../../deno.json" with { type: "json" };
import { readText } from "../support/files.ts";
import { ROOT, spawnProgram } from "../support/process.ts";
import type { TestContext } from "../support/test.ts";
import { type emptyFolder, run } from "./support.ts";

export const subPaths = Object.keys(manifest.exports).map((key) => manifest.name + key.slice(1));

/** Prints each export's own name, and the first sub-path that exports the very same value. */
const DESCRIBE = `
  const first = new Map();
  for (const path of ${JSON.stringify(subPaths)}) {
    for (const [key, value] of Object.entries(await import(path))) {
      if (!first.has(value)) first.set(value, path);
      console.log(path, key, typeof value === "function" ? value.name : "", first.get(value));
    }
  }`;

/** Checks the package in a project that has installed it, with esbuild and Zod. */
export async function checkBundle(t: TestContext, project: ReturnType<typeof emptyFolder>) {
  const node = (source: string, ...flags: string[]) =>
    run(project.path, "node", ...flags, "--input-type=module", "--eval", source);
  const esbuild = join(project.path, "node_modules/.bin/esbuild");
  const forBrowser = (file: string) =>
    run(project.path, esbuild, file, "--bundle", "--minify", "--format=esm", "--external:zod");

  await t.step("each export has its name, and exists once", async () => {
    await using source = spawnProgram(DESCRIBE);
    assert.ok((await source.exited).success, source.output.stderr);
    assert.equal(await node(DESCRIBE), source.output.stdout);
  });

  await t.step("a stack leads to the source", async () => {
    const program = `import { Router } from "@sluice/http";
      try { new Router({ nonsense: 1 }) } catch (error) { console.log(error.stack) }`;
    const stack = await node(program, "--enable-source-maps");
    const [, line] = /router\/router\.ts:(\d+)/.exec(stack) ?? assert.fail(stack);
    assert.match(
      readText(join(ROOT, "router/router.ts")).split("\n")[line - 1],
      /checkOptionNames\(/,
    );
  });

  await t.step("a page's bundle of the client holds no server code, and is small", async () => {
    for (const name of ["main.ts", "contract.ts"]) {
      const source = readText(join(ROOT, "tests/contract/page", name));
      project.write(name, source.replace(/(?:\.\.\/)+(\w+)\/mod\.ts/g, `${manifest.name}/$1`));
    }
    const text = await forBrowser("main.ts");
    assert.doesNotMatch(text, /\bDeno\.|\bprocess\.|"node:|application\/problem\+json/);
    const { length } = gzipSync(text);
    assert.ok(length <= 20_000, `${length} bytes`);
  });

  await t.step("errors, log and sse bundle for a browser", async () => {
    const lines = ["errors", "log", "sse"].map((name) => `export * from "@sluice/http/${name}";`);
    project.write("portable.ts", lines.join("\n"));
    assert.match(await forBrowser("portable.ts"), /EventHub/);
  });
}
