import assert from "node:assert/strict";
import { join } from "node:path";
import { ROOT } from "../support/process.ts";

/** Runs a program to its end, and gives its output. It throws if the program fails. */
export async function run(cwd: string, program: string, ...args: string[]) {
  const { success, stdout, stderr } = await new Deno.Command(program, { cwd, args }).output();
  const [out, err] = [stdout, stderr].map((bytes) => new TextDecoder().decode(bytes));
  assert.ok(success, `${program} ${args.join(" ")} failed:\n${out}${err}`);
  return out;
}

/** An empty folder outside the checkout. Use `using`. */
export function emptyFolder() {
  const path = Deno.realPathSync(Deno.makeTempDirSync({ prefix: "sluice-" }));
  return {
    path,
    write: (name: string, text: string) => Deno.writeTextFileSync(join(path, name), text),
    [Symbol.dispose]: () => Deno.removeSync(path, { recursive: true }),
  };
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
