// Cloudflare Workers, on workerd and with Wrangler's dry run. Nothing here calls Cloudflare.
import example from "../../examples/workers/package.json" with { type: "json" };
import { test } from "../support/test.ts";
import { PACKAGES } from "./runtimes.ts";
import { emptyFolder, pack, run } from "./support.ts";
import { checkWorkers } from "./workers/steps.ts";

test("the tarball on Workers", async (t) => {
  using project = emptyFolder();
  const dependencies = { ...example.dependencies, "@sluice/http": await pack(project.path) };
  project.write("package.json", JSON.stringify({ ...example, dependencies }));
  const tools = PACKAGES.filter((name) => /^(?:workerd|esbuild)@/.test(name));
  await run(project.path, "npm", "install", ...tools);
  await checkWorkers(t, project.path);
});
