import { statSync } from "node:fs";
import { delimiter, join } from "node:path";
import process from "node:process";
import { isWindows } from "./runtime.ts";
import { optionsAndBody, test, type TestArguments, type TestContext } from "./test.ts";

/** The full path of the first of `names` that is on PATH. */
export function findProgram(names: string[]) {
  const suffix = isWindows ? ".exe" : "";
  for (const name of names) {
    for (const folder of (process.env.PATH ?? "").split(delimiter).filter(Boolean)) {
      const path = join(folder, name + suffix);
      try {
        if (statSync(path).isFile()) return path;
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
  ...rest: TestArguments<(path: string, t: TestContext) => Promise<void>>
) {
  const [options, fn] = optionsAndBody(rest);
  if (options.ignore) return test(name, options, () => {});
  const path = findProgram(names);
  const reason = `${names[0]} is not on PATH`;
  test({
    name: path ? name : `${name} (${reason})`,
    ignore: !path && !process.env.SLUICE_REQUIRE_PROGRAMS,
    fn(t) {
      if (!path) throw new Error(`${reason}, and SLUICE_REQUIRE_PROGRAMS is set`);
      return fn(path, t);
    },
  });
}
