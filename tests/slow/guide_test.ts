// Follows docs/guide.md in an empty folder: types each file, runs each command, compares its output.
import assert from "node:assert/strict";
import { mkdirSync } from "node:fs";
import { delimiter, dirname, join } from "node:path";
import process from "node:process";
import { emptyFolder, pack, run } from "../distribution/support.ts";
import { spawnService } from "../examples/service.ts";
import { guideSteps } from "../support/guide.ts";
import { ROOT, spawn } from "../support/process.ts";
import { testWithProgram } from "../support/programs.ts";
import { onlyOn } from "../support/runtime.ts";
import { until } from "../support/wait.ts";

/** curl ends no answer with a line break, so white space is not compared. */
function checkOutput(code, output) {
  const shown = (code.match(/(?<=^# ).*/gm) ?? []).join("").replace(/\s/g, "");
  const pattern = new RegExp(`^${shown.split(/…+/).map(RegExp.escape).join(".*")}$`);
  assert.ok(pattern.test(output.replace(/\s/g, "")), `${code}\nprinted:\n${output}`);
}

/** Of a line such as `deno task test # or: node --test, bun test`, the command of one runtime. */
function commandOf(runtime: string, code: string) {
  const command = code.trim().split(/ # or: |, /).find((each) => each.startsWith(`${runtime} `));
  return (command ?? assert.fail(`there is no command for ${runtime} in: ${code}`)).split(" ");
}

/** With no `tarball`, the project links the checkout. */
async function followGuide(runtime: string, tarball?: string) {
  using folder = emptyFolder();
  const cwd = folder.path;
  const node = (await run(cwd, "node24", "-p", "process.execPath")).trim();
  const env = {
    PATH: [dirname(node), dirname(process.execPath), process.env.PATH].join(delimiter),
  };
  let service, watcher, start;
  let [requests, testRuns] = [0, 0];

  async function stop() {
    if (service) assert.equal((await service.stop()).code, 0, service.output.stderr);
    if (watcher) await watcher.exited.then(() => checkOutput(watcher.code, watcher.output.stdout));
    service = watcher = undefined;
  }

  async function finish(command: string[]) {
    const { exited, output } = spawn(command, { cwd, env });
    assert.equal((await exited).code, 0, command.join(" ") + output.stdout + output.stderr);
    return output;
  }

  try {
    for (const { language, code, file, text } of guideSteps()) {
      if (file === "deno.json") {
        const { tasks, imports } = JSON.parse(text);
        const manifest = tarball ? { tasks } : { tasks, imports, links: [ROOT] };
        if (runtime === "deno") folder.write(file, JSON.stringify(manifest));
      } else if (file) {
        await stop();
        mkdirSync(dirname(join(cwd, file)), { recursive: true });
        folder.write(file, text);
      } else if (language !== "sh") {
        continue;
      } else if (code.includes("npm install")) {
        if (tarball) await finish(["bash", "-ec", code.replace("../sluice", dirname(tarball))]);
      } else if (code.startsWith("deno task start")) {
        start = commandOf(runtime, code);
      } else if (code.startsWith("deno task test")) {
        const { stdout, stderr } = await finish(commandOf(runtime, code));
        assert.match(stdout + stderr, /\b[1-9] pass|\bpass [1-9]/);
        testRuns++;
      } else if (!code.includes("curl")) {
        checkOutput(code, (await finish(["bash", "-ec", code])).stdout);
      } else {
        if (!service && runtime === "deno") await finish(["deno", "check", "main.ts"]);
        service ??= spawnService(start, cwd, env);
        const script = code.replaceAll("http://127.0.0.1:8080", await service.url());
        assert.doesNotMatch(script, /:8080\b/);
        requests++;
        if (code.includes("curl -sN")) {
          watcher = { ...spawn(["bash", "-ec", script], { cwd, env }), code };
          await until(() => watcher.output.stdout);
        } else {
          checkOutput(code, (await finish(["bash", "-ec", script])).stdout);
        }
      }
    }
    await stop();
    assert.ok(requests > 0 && testRuns > 0);
  } finally {
    await service?.stop();
  }
}

testWithProgram(
  "a reader of the guide gets what it shows, at each step",
  ["curl"],
  onlyOn("deno", "this test starts each runtime itself"),
  async (_curl, t) => {
    await t.step("on Deno, from a checkout", () => followGuide("deno"));
    using packed = emptyFolder();
    const tarball = await pack(packed.path);
    for (const runtime of ["deno", "node", "bun"]) {
      await t.step(`on ${runtime}, from the tarball`, () => followGuide(runtime, tarball));
    }
  },
);
