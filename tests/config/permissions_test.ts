import assert from "node:assert/strict";
import { join } from "node:path";
import process from "node:process";
import { fileURLToPath } from "node:url";
import { testWithProgram } from "../support/programs.ts";
import { onlyOn } from "../support/runtime.ts";
import { folderWith } from "./support.ts";
import { test } from "../support/test.ts";

const CONFIG = fileURLToPath(new URL("../../deno.json", import.meta.url));
const FILES = {
  "deno.json": "{}",
  ".env": "SERVER_READ_TIMEOUT=1s",
  "app/config.yaml": "server:\n  host: from-yaml",
  "empty/": "",
};
const LOAD = "(await loadConfig({ server: serverConfig })).server";

/** Runs `expression` in a process of its own, and gives its value and what was logged. */
async function run(cwd: string, flags: string[], expression = LOAD, terminal?: string) {
  using folder = folderWith({
    ...FILES,
    "main.js": `
      import { field, findProjectRoot, loadConfig, serverConfig } from "${
      import.meta.resolve("@sluice/http/config")
    }";
      let value;
      try { value = ${expression}; } catch (error) { value = error.message; }
      console.log(JSON.stringify(value ?? null));`,
  });
  const args = ["run", "--quiet", "--config", CONFIG, ...flags, join(folder.path, "main.js")];
  const line = [process.execPath, ...args].map((word) => `'${word}'`).join(" ");
  const { stdout, stderr } = await new Deno.Command(terminal ?? process.execPath, {
    args: terminal ? ["-qc", line, "/dev/null"] : args,
    cwd: join(folder.path, cwd),
    env: { PORT: "3000", NO_COLOR: "1" },
    // A prompt waits for ever.
    signal: AbortSignal.timeout(60_000),
  }).output();
  const lines = new TextDecoder().decode(stdout).trim().split("\n");
  const value = JSON.parse(lines.pop()!);
  return { value, log: lines.join("\n") + new TextDecoder().decode(stderr), root: folder.path };
}

const denoOnly = onlyOn("deno", "only Deno has permissions");
const NARROW = ["--allow-env=SERVER_*,PORT", "--allow-read=."];

test("narrow permissions are enough, YAML included, and nothing is logged", denoOnly, async () => {
  const { value, log } = await run("app", NARROW);
  assert.deepEqual([value.host, value.port, value.readTimeout, log], [
    "from-yaml",
    3000,
    15_000,
    "",
  ]);
  assert.equal((await run("app", ["-A"])).value.readTimeout, 1000);
});

if (process.platform === "linux") {
  testWithProgram("nothing prompts in a terminal", ["script"], denoOnly, async (script) => {
    const { value, log } = await run("app", ["--allow-env=PORT", "--allow-read=."], LOAD, script);
    assert.deepEqual([value.host, value.port], ["from-yaml", 3000]);
    assert.doesNotMatch(log, /Deno requests/);
  });
}

test("folders above that may hold the files, but are closed, are mentioned", denoOnly, async () => {
  assert.match(
    (await run("empty", NARROW)).log,
    /"info".*may not look for files in this folder or above/,
  );
});

test("with no permission at all, the defaults come with warnings", denoOnly, async () => {
  const { value, log } = await run("app", []);
  assert.deepEqual([value.host, value.port], ["localhost", 8080]);
  assert.match(log, /"warn".*--allow-read=\..*config.yaml/);
  assert.match(log, /"warn".*--allow-env does not cover.*"PORT"/);
});

test(
  "with files off and its own variables, it needs no permission and logs nothing",
  denoOnly,
  async () => {
    const options = `{ env: { PORT: "1" }, envFile: false, configFile: false }`;
    const { value, log } = await run("app", [], `await loadConfig(serverConfig, ${options})`);
    assert.deepEqual([value.port, log], [1, ""]);
  },
);

test(
  "a required variable or an explicit file that is forbidden names the flag",
  denoOnly,
  async () => {
    const required = await run("app", NARROW, "await loadConfig({ token: field.secret() })");
    assert.match(required.value, /--allow-env does not cover TOKEN/);
    const explicit = await run("app", NARROW, `await loadConfig({}, { envFile: "../.env" })`);
    assert.match(explicit.value, /may not be read: run with --allow-read=/);
  },
);

test(
  "findProjectRoot() gives the nearest folder with a marker, or says why it cannot",
  denoOnly,
  async () => {
    const calls =
      `[await findProjectRoot(), await findProjectRoot("x", "config.yaml"), await findProjectRoot("no-such-marker")]`;
    const { value, root } = await run("app", ["-A"], calls);
    assert.deepEqual(value, [root, join(root, "app"), null]);
    assert.match(
      (await run("app", NARROW, calls)).value,
      /cannot find the project root.*--allow-read/,
    );
  },
);

test(
  "a forbidden variable with a default warns, and a secret's file names the flag",
  denoOnly,
  async () => {
    const options = `{ parsers: { yaml: () => ({ port: "\${WEB:-81}" }) } }`;
    const fields = `{ port: field.port({ env: "SERVER_PORT" }) }`;
    const { value, log } = await run("app", NARROW, `await loadConfig(${fields}, ${options})`);
    assert.equal(value.port, 81);
    assert.match(log, /"warn".*--allow-env does not cover WEB/);
    const secret = `await loadConfig({ key: field.secret() }, { env: { KEY_FILE: "../.env" } })`;
    assert.match((await run("app", NARROW, secret)).value, /run with --allow-read=.*KEY_FILE/);
  },
);
