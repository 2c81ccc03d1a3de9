// Each of these starts the `app.ts` of a folder, in a project that has installed `PACKAGES`.
import assert from "node:assert/strict";
import { copyFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { freePort } from "../support/ports.ts";
import { ROOT, spawn } from "../support/process.ts";
import { until } from "../support/wait.ts";
import { run } from "./support.ts";

export const SRVX = "srvx@1.0.11";
export const PACKAGES = [SRVX, "bun@1.5.0", "workerd@1.20261211.1", "esbuild@0.28.2"];

const bin = (cwd: string, name: string) => join(cwd, "../node_modules/.bin", name);
const bundle = (cwd: string, ...args: string[]) =>
  run(cwd, bin(cwd, "esbuild"), "--bundle", "--format=esm", ...args);

async function onNode(cwd: string) {
  copyFileSync(join(ROOT, "examples/deploy/node.ts"), join(cwd, "node.ts"));
  await bundle(cwd, "node.ts", "--platform=node", "--packages=external", "--outfile=node.js");
  return spawn(["node", "node.js"], { cwd, env: { HOST: "127.0.0.1", PORT: "0" } });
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
  const address = `127.0.0.1:${await freePort()}`;
  writeFileSync(
    join(cwd, "worker.capnp"),
    `using Workerd = import "/workerd/workerd.capnp";
    const config :Workerd.Config = (
      services = [
        (name = "main", worker = (
          modules = [(name = "worker.js", esModule = embed "worker.js")],
          compatibilityDate = "2026-01-01",
        )),
        (name = "internet", network = (allow = ["127.0.0.1/32"])),
      ],
      sockets = [(name = "http", address = "${address}", http = (), service = "main")],
    );`,
  );
  // The launcher in .bin would outlive a kill, so the binary is run itself.
  const binary = await run(cwd, "node", "-p", "require('workerd').default");
  const service = spawn([binary.trim(), "serve", "worker.capnp"], { cwd });
  const url = `http://${address}`;
  const isUp = () => fetch(url).then((response) => response.text(), () => false);
  return {
    ...service,
    url: () => until(isUp).then(() => url, () => assert.fail(service.output.stderr)),
  };
}

export const RUNTIMES = { "Node.js": onNode, Bun: onBun, workerd: onWorkerd };
