import assert from "node:assert/strict";
import { once } from "node:events";
import { cpSync } from "node:fs";
import { createServer } from "node:net";
import { join } from "node:path";
import process from "node:process";
import config from "../../../examples/workers/wrangler.json" with { type: "json" };
import { ROOT, spawn } from "../../support/process.ts";
import type { TestContext } from "../../support/test.ts";
import { bundle } from "../runtimes.ts";
import { run } from "../support.ts";
import { startWorkerd } from "../workerd.ts";
import { checkChat } from "./chat_steps.ts";
import { checkSockets } from "./socket_steps.ts";

/** Wrangler's build of the example. Its only way out is a proxy of ours, which must stay unused. */
async function dryRun(cwd: string) {
  let calls = 0;
  const proxy = createServer((socket) => (calls++, socket.destroy())).listen(0, "127.0.0.1");
  await once(proxy.unref(), "listening");
  const proxyUrl = `http://127.0.0.1:${proxy.address().port}`;
  const env = {
    PATH: process.env.PATH,
    HOME: cwd,
    HTTPS_PROXY: proxyUrl,
    npm_config_registry: proxyUrl,
    WRANGLER_SEND_METRICS: "false",
    WRANGLER_SEND_ERROR_REPORTS: "false",
    // The banner looks for updates.
    WRANGLER_HIDE_BANNER: "true",
    WRANGLER_NO_SKILLS_UPDATE_PROMPTS: "true",
    NO_COLOR: "1",
  };
  const node = (await run(cwd, "npx", "-y", "node@24", "-p", "process.execPath")).trim();
  const program = join(cwd, "../node_modules/wrangler/bin/wrangler.js");
  const command = [node, program, "deploy", "--dry-run", "--outdir=."];
  await using wrangler = spawn(command, { cwd, env, clearEnv: true });
  const { success } = await wrangler.exited;
  proxy.close();
  const output = wrangler.output.stdout + wrangler.output.stderr;
  assert.ok(success, output);
  assert.equal(calls, 0);
  return output;
}

/** In a project that has installed the package, workerd, esbuild and what the example needs. */
export async function checkWorkers(t: TestContext, project: string) {
  const sockets = join(project, "sockets");
  cpSync(join(ROOT, "tests/distribution/workers/sockets.ts"), join(sockets, "app.ts"));
  await bundle(sockets, "app.ts", "--external:node:*", "--outfile=worker.js");
  // Between these, the defaults for binary data, for a close and for events have changed.
  for (const date of ["2026-01-01", config.compatibility_date]) {
    await t.step(`WebSockets with the compatibility date ${date}`, async (t) => {
      await using service = await startWorkerd(sockets, date);
      await checkSockets(t, await service.url());
    });
  }

  const chat = join(project, "chat");
  const filter = (path: string) => !/node_modules|\.wrangler|\.dev\.vars/.test(path);
  cpSync(join(ROOT, "examples/workers"), chat, { recursive: true, filter });
  await t.step("the example type-checks", () => run(chat, "../node_modules/.bin/tsc"));
  await t.step("Wrangler builds the example without a warning", async () => {
    const output = await dryRun(chat);
    assert.match(output, /env\.ROOMS \(Room\)/);
    assert.doesNotMatch(output.replace(/.*Proxy environment.*/, ""), /warning/i);
  });
  await t.step("Wrangler's build runs on workerd", async (t) => {
    const [{ name, class_name }] = config.durable_objects.bindings;
    await using service = await startWorkerd(
      chat,
      config.compatibility_date,
      `durableObjectNamespaces = [(className = "${class_name}", uniqueKey = "rooms")],
      durableObjectStorage = (inMemory = void),
      bindings = [
        (name = "${name}", durableObjectNamespace = "${class_name}"),
        (name = "SESSION_SECRET", text = "${crypto.randomUUID()}"),
      ],`,
    );
    await checkChat(t, await service.url(), service.output);
    assert.doesNotMatch(service.output.stderr, /uncaught|"level":"error"/i);
  });
}
