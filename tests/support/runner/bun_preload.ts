// Gives Bun the import map of the tests.
import { join } from "node:path";
import { importMap, PACKAGES, ROOT } from "./setup.ts";

const imports = importMap();
const filter = new RegExp(`^(${Object.keys(imports).join("|")})(/|$)`);

Bun.plugin({
  name: "the import map of the tests",
  setup(build) {
    build.onResolve({ filter }, ({ path, importer }) => {
      if (importer.includes("node_modules") || importer.startsWith(PACKAGES)) return;
      const isOurs = imports[path]?.startsWith(".");
      return {
        path: isOurs ? join(ROOT, "tests", imports[path]) : Bun.resolveSync(path, PACKAGES),
      };
    });
  },
});
