import { delimiter, join } from "node:path";
import { test } from "./test.ts";

/** The full path of the first of `names` that is on PATH. */
function findProgram(names: string[]) {
  const suffix = Deno.build.os === "windows" ? ".exe" : "";
  for (const name of names) {
    for (const folder of (Deno.env.get("PATH") ?? "").split(delimiter).filter(Boolean)) {
      const path = join(folder, name + suffix);
      try {
        if (Deno.statSync(path).isFile) return path;
      } catch {
        // Not in this folder.
      }
    }
  }
}

/**
 * A test that needs a program, known by any of `names`. Without it the test is ignored, with the
 * reason in its name; or it fails, where SLUICE_REQUIRE_PROGRAMS is set.
 */
export function testWithProgram(
  name: string,
  names: string[],
  fn: (path: string, t: Deno.TestContext) => Promise<void>,
) {
  const path = findProgram(names);
  const reason = `${names[0]} is not on PATH`;
  test({
    name: path ? name : `${name} (${reason})`,
    ignore: !path && !Deno.env.get("SLUICE_REQUIRE_PROGRAMS"),
    fn(t) {
      if (!path) throw new Error(`${reason}, and SLUICE_REQUIRE_PROGRAMS is set`);
      return fn(path, t);
    },
  });
}
