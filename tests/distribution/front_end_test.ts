import assert from "node:assert/strict";
import { cpSync, rmSync } from "node:fs";
import { join } from "node:path";
import npm from "../../package.json" with { type: "json" };
import tests from "../deno.json" with { type: "json" };
import { ROOT } from "../support/process.ts";
import { test } from "../support/test.ts";
import { emptyFolder, pack, run } from "./support.ts";

const PACKAGES = [
  ...["zod", "@tanstack/query-core"].map((name) => tests.imports[name].replace("npm:", "")),
  ...["typescript", "@types/node"].map((name) => `${name}@${npm.devDependencies[name]}`),
];
const TSC = "tsc --strict --declaration --module nodenext --target es2022 --types node".split(" ");

test("a monorepo's packages emit declarations, and run with TanStack Query", async () => {
  using project = emptyFolder();
  const cwd = project.path;
  const tarball = await pack(cwd);
  project.write("package.json", '{"type":"module"}');
  await run(cwd, "npm", "install", tarball, ...PACKAGES);

  // Each is compiled alone, with only the declarations of those before it.
  for (const name of ["bare", "contract", "page", "main"]) {
    cpSync(join(ROOT, `tests/distribution/front_end/${name}.ts`), join(cwd, `${name}.ts`));
    await run(cwd, "npx", ...TSC, `${name}.ts`);
    rmSync(join(cwd, `${name}.ts`));
  }
  const epoch = "1970-01-01T00:00:00.000Z";
  assert.deepEqual(JSON.parse(await run(cwd, "node", "main.js")), {
    at: epoch,
    nothing: null,
    missing: 2,
    failureCount: 1,
    since: epoch,
    message: "that is taken",
    stale: [true, false],
  });
});
