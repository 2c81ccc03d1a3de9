import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { freePort } from "../support/ports.ts";
import { spawn } from "../support/process.ts";
import { until } from "../support/wait.ts";
import { run } from "./support.ts";

/** Runs the bundle `worker.js` of a folder. `settings` are further fields of the Worker's config. */
export async function startWorkerd(cwd: string, date = "2026-01-01", settings = "") {
  const address = `127.0.0.1:${await freePort()}`;
  writeFileSync(
    join(cwd, "worker.capnp"),
    `using Workerd = import "/workerd/workerd.capnp";
    const config :Workerd.Config = (
      services = [
        (name = "main", worker = (
          modules = [(name = "worker.js", esModule = embed "worker.js")],
          compatibilityDate = "${date}",
          ${settings}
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
  let hasEnded = false;
  service.exited.then(() => hasEnded = true);
  const isUp = () => {
    assert.ok(!hasEnded, service.output.stderr);
    return fetch(url).then((response) => response.text(), () => false);
  };
  return { ...service, url: () => until(isUp).then(() => url) };
}
