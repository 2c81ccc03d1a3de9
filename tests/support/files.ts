import { mkdtempSync, readFileSync, realpathSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";

export const readText = (path: string | URL) => readFileSync(path, "utf8");

/** An empty folder, by its real path. Use `using`. */
export function tempFolder() {
  const path = realpathSync(mkdtempSync(join(tmpdir(), "sluice-")));
  const remove = () => rmSync(path, { recursive: true, force: true });
  return { path, remove, [Symbol.dispose]: remove };
}
