// Follows docs/guide.md in an empty folder: types each file, runs each command, compares its output.
import assert from "node:assert/strict";
import { delimiter, dirname, join } from "node:path";
import { emptyFolder, run } from "../distribution/support.ts";
import { guideSteps } from "../support/guide.ts";
import { ROOT, spawn } from "../support/process.ts";
import { testWithProgram } from "../support/programs.ts";
import { onlyOn } from "../support/runtime.ts";
import { spawnTask } from "../support/task.ts";
import { until } from "../support/wait.ts";

/** curl ends no answer with a line break, so white space is not compared. */
function checkOutput(code, output) {
  const shown = (code.match(/(?<=^# ).*/gm) ?? []).join("").replace(/\s/g, "");
  const pattern = new RegExp(`^${shown.split(/…+/).map(RegExp.escape).join(".*")}$`);
  assert.ok(pattern.test(output.replace(/\s/g, "")), `${code}\nprinted:\n${output}`);
}

const denoOnly = onlyOn("deno", "the guide builds a Deno project");

testWithProgram(
  "a reader of the guide gets what it shows, at each step",
  ["curl"],
  denoOnly,
  async () => {
    using folder = emptyFolder();
    const cwd = folder.path;
    const env = { PATH: dirname(Deno.execPath()) + delimiter + Deno.env.get("PATH") };
    let service, watcher;
    let requests = 0;

    async function stop() {
      if (service) assert.equal((await service.stop()).code, 0, service.output.stderr);
      if (watcher) {
        await watcher.exited.then(() => checkOutput(watcher.code, watcher.output.stdout));
      }
      service = watcher = undefined;
    }

    try {
      for (const { language, code, file, text } of guideSteps()) {
        if (file) {
          await stop();
          Deno.mkdirSync(dirname(join(cwd, file)), { recursive: true });
          folder.write(file, text.replace('"../sluice"', JSON.stringify(ROOT)));
        }
        if (language !== "sh") continue;

        let script = code;
        if (!service && /curl|task start/.test(code)) {
          await run(cwd, Deno.execPath(), "check", "main.ts");
          service = spawnTask("start", cwd);
        }
        if (code === "deno task start\n") continue;
        if (code.includes("curl")) {
          script = code.replaceAll("http://127.0.0.1:8080", await service.url());
          assert.doesNotMatch(script, /:8080\b/);
          requests++;
        }
        const shell = spawn(["bash", "-e", "-c", script], { cwd, env });
        if (code.includes("curl -sN")) {
          watcher = { ...shell, code };
          await until(() => shell.output.stdout);
          continue;
        }
        assert.equal(
          (await shell.exited).code,
          0,
          code + shell.output.stdout + shell.output.stderr,
        );
        checkOutput(code, shell.output.stdout);
      }
      await stop();
      assert.ok(requests > 0);
    } finally {
      await service?.stop();
    }
  },
);
