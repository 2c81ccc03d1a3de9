// Each of these starts the `app.ts` of a folder, in a project that has installed `PACKAGES`.
// They do without `serve`: programs that give `router.fetch` to srvx or `Bun.serve` must keep working.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { spawn } from "../support/process.ts";
import { run } from "./support.ts";
import { startWorkerd } from "./workerd.ts";

export const SRVX = "srvx@1.0.11";
export const PACKAGES = [SRVX, "bun@1.5.0", "workerd@1.20261211.1", "esbuild@0.28.2"];

const bin = (cwd: string, name: string) => join(cwd, "../node_modules/.bin", name);
export const bundle = (cwd: string, ...args: string[]) =>
  run(cwd, bin(cwd, "esbuild"), "--bundle", "--format=esm", ...args);

async function onNode(cwd: string) {
  writeFileSync(
    join(cwd, "node.ts"),
    `import { serve } from "srvx";
    import router from "./app.ts";
    serve({
      hostname: "127.0.0.1",
      port: 0,
      fetch: (request) => router.fetch(request, { remoteAddr: { hostname: request.ip, port: 0 } }),
    });`,
  );
  await bundle(cwd, "node.ts", "--platform=node", "--packages=external", "--outfile=node.js");
  return spawn(["node", "node.js"], { cwd });
}

function onBun(cwd: string) {
  writeFileSync(
    join(cwd, "bun.ts"),
    `import router from "./app.ts";
    console.log(Bun.serve({ hostname: "127.0.0.1", port: 0, fetch: router.fetch }).url.href);`,
  );
  return spawn([bin(cwd, "bun"), "bun.ts"], { cwd, env: { DO_NOT_TRACK: "1" } });
}

async function onWorkerd(cwd: string) {
  await bundle(cwd, "app.ts", "--external:node:*", "--outfile=worker.js");
  return startWorkerd(cwd);
}

export const RUNTIMES = { "Node.js": onNode, Bun: onBun, workerd: onWorkerd };
