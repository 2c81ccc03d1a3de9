import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { tempFolder } from "../support/files.ts";
import { ROOT, spawn } from "../support/process.ts";

/** Runs a program to its end, and gives its output. It throws if the program fails. */
export async function run(cwd: string, program: string, ...args: string[]) {
  await using child = spawn([program, ...args], { cwd });
  const { success } = await child.exited;
  const { stdout, stderr } = child.output;
  assert.ok(success, `${program} ${args.join(" ")} failed:\n${stdout}${stderr}`);
  return stdout;
}

/** An empty folder outside the checkout. Use `using`. */
export function emptyFolder() {
  const folder = tempFolder();
  const write = (name: string, text: string) => writeFileSync(join(folder.path, name), text);
  return { ...folder, write };
}

/** Builds the npm tarball from a clone, so that the checkout gets no `node_modules`. */
export async function pack(into: string) {
  using clone = emptyFolder();
  await run(clone.path, "git", "clone", "--quiet", ROOT, ".");
  await run(clone.path, "npm", "install", "--ignore-scripts");
  const name = (await run(clone.path, "npm", "pack", "--pack-destination", into)).trim().split("\n")
    .at(-1)!;
  return join(into, name);
}
