import assert from "node:assert/strict";
import { join } from "node:path";
import process from "node:process";
import config from "../../examples/deploy/deno.json" with { type: "json" };
import { freePort } from "../support/ports.ts";
import { ROOT, spawn, spawnScript } from "../support/process.ts";
import { connectRaw } from "../support/raw_client.ts";
import { statusOf } from "../support/recipes.ts";
import { isWindows, onlyOn } from "../support/runtime.ts";
import { smokeTest } from "../support/smoke.ts";
import { until } from "../support/wait.ts";
import { test } from "../support/test.ts";

const cwd = join(ROOT, "examples/deploy");

/** As Deno Deploy runs it: every permission, no other flag, and the address in a variable. */
function deploy() {
  const env = { DENO_DEPLOY: "true", DENO_SERVE_ADDRESS: "tcp:127.0.0.1:0" };
  return spawn([process.execPath, "run", "-A", config.deploy.runtime.entrypoint], { cwd, env });
}

/** Deploy's SIGINT, and its SIGKILL 5 s later. */
async function stop(service: ReturnType<typeof deploy>) {
  service.kill("SIGINT");
  const killer = setTimeout(() => service.kill("SIGKILL"), 5000);
  const status = await service.exited;
  clearTimeout(killer);
  return status;
}

const onDeploy = { ignore: isWindows, ...onlyOn("deno", "Deno Deploy runs Deno") };

test(
  "the deploy example serves, and drains an open stream on SIGINT",
  onDeploy,
  async () => {
    await using service = deploy();
    const url = await service.url();
    await smokeTest(url);
    const stream = (await fetch(`${url}/ticks`)).text();
    assert.equal((await stop(service)).code, 0);
    assert.match(await stream, /event: tick/);
  },
);

test("the deploy example cuts a stalled upload before it is killed", onDeploy, async () => {
  await using service = deploy();
  const url = await service.url();
  await using client = await connectRaw(Number(new URL(url).port));
  const head =
    "Host: a\r\nContent-Type: application/json\r\nContent-Length: 9\r\nExpect: 100-continue";
  await client.send(`POST /echo HTTP/1.1\r\n${head}\r\n\r\n`);
  await until(() => client.received.includes("100 Continue"));
  assert.equal((await stop(service)).signal, null);
  assert.match(service.output.stderr, /cut 1 request/);
});

test(
  "the same router runs under deno serve --parallel",
  onlyOn("deno", "only Deno has deno serve"),
  async () => {
    // Each thread binds the port for itself, so it cannot be 0.
    const args = [
      "serve",
      "--parallel",
      "--host=127.0.0.1",
      `--port=${await freePort()}`,
      "app.ts",
    ];
    await using service = spawn([process.execPath, ...args], { cwd });
    await smokeTest(await service.url());
    assert.doesNotMatch(service.output.stderr, /request\.signal/);
  },
);

test(
  "the deploy example runs unchanged here, and without Redis",
  { ignore: isWindows },
  async () => {
    const env = { SERVER_HOST: "127.0.0.1", SERVER_PORT: "0", REDIS_URL: "" };
    await using service = spawnScript([join(cwd, "main.ts")], { env });
    const url = await service.url();
    await smokeTest(url);

    const events = (await fetch(`${url}/notes/events`)).text();
    const signedIn = await fetch(`${url}/notes/session`, { method: "POST" });
    const { id } = (await signedIn.json()).data;
    const post = (cookie: string) => {
      const headers = { cookie, "content-type": "application/json" };
      return statusOf(`${url}/notes`, { method: "POST", headers, body: '"hi"' });
    };
    assert.equal(await post(""), 401);
    assert.equal(await post(signedIn.headers.getSetCookie()[0].split(";")[0]), 204);
    assert.equal((await stop(service)).code, 0, service.output.stderr);
    assert.deepEqual((await events).match(/^data: .*/gm), [`data: {"user":"${id}","note":"hi"}`]);
  },
);
