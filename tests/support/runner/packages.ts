import { spawnSync } from "node:child_process";
import { copyFileSync, mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { importMap, PACKAGES, ROOT } from "./setup.ts";

/** Gives Node.js and Bun the packages of tests/deno.json, in the versions of its lock file. */
export function installPackages() {
  const packages = Object.entries(importMap()).filter(([, target]) => target.startsWith("npm:"));
  mkdirSync(PACKAGES, { recursive: true });
  // From an import map, Deno would not install a second version of a package under another name.
  writeFileSync(
    join(PACKAGES, "package.json"),
    JSON.stringify({ private: true, dependencies: Object.fromEntries(packages) }),
  );
  writeFileSync(join(PACKAGES, "deno.json"), "{}");
  copyFileSync(join(ROOT, "tests/deno.lock"), join(PACKAGES, "deno.lock"));
  const { status, stderr } = spawnSync(process.execPath, ["install"], { cwd: PACKAGES });
  if (status !== 0) throw new Error(`the packages of the tests did not install:\n${stderr}`);
}
