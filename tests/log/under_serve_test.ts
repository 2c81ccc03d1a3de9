import assert from "node:assert/strict";
import { spawnProgram } from "../support/process.ts";
import { isWindows } from "../support/runtime.ts";
import { SERVE } from "../support/serve.ts";
import { test } from "../support/test.ts";

test({
  name: "a server that is stopped by a signal has written every line, in order",
  ignore: isWindows,
  async fn() {
    await using program = spawnProgram(`
      import { accessLog, requestId, Router } from "@sluice/http";
      import { serve } from "${SERVE}";
      const router = new Router().use(requestId(), accessLog()).get("/", (_request, ctx) => {
        for (let n = 0; n < 100; n++) ctx.logger.info("step", { n });
        process.kill(process.pid, "SIGTERM");
        return new Response("done");
      });
      await serve(router, { host: "127.0.0.1", port: 0, handleSignals: true }).finished;
      // Leaves no chance to write anything that still waits.
      process.kill(process.pid, "SIGKILL");
    `);
    assert.equal(await (await fetch(await program.url())).text(), "done");
    await program.exited;
    const lines = program.output.stdout.trim().split("\n").map((line) => JSON.parse(line));
    assert.deepEqual(
      lines.filter((line) => line.requestId).map((line) => line.n ?? line.message),
      [...Array(100).keys(), "request"],
    );
  },
});
