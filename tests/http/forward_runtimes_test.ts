import assert from "node:assert/strict";
import { join } from "node:path";
import { build, stop } from "esbuild";
import { denoBefore } from "../support/deno_version.ts";
import { ROOT, spawn } from "../support/process.ts";
import { testWithProgram } from "../support/programs.ts";
import { tls } from "../support/protocols.ts";
import { test } from "../support/test.ts";

const CASES = join(ROOT, "tests/http/forward_cases.ts");

const SKIPPED_ON_DENO = [
  // The upstreams use Deno's `node:http`, which could not drop a connection or show a Host over TLS.
  ...denoBefore("2.7.13") ? ["a lost connection", "arrives whole over TLS"] : [],
  // Deno's `fetch` decoded every compressed body, even a part of one.
  ...denoBefore("2.8.3") ? ["a range of a compressed body"] : [],
];

async function runCases(command: string[], t: Deno.TestContext, skip: string[] = []) {
  const env = { DENO_CERT: tls.certFile, NODE_EXTRA_CA_CERTS: tls.certFile, DO_NOT_TRACK: "1" };
  await using run = spawn([...command, tls.certFile, tls.keyFile], {
    env: { ...env, SKIP: JSON.stringify(skip) },
  });
  assert.equal((await run.exited).code, 0, run.output.stderr);
  for (const line of run.output.stdout.trim().split("\n")) {
    const { name, error } = JSON.parse(line);
    await t.step(name, () => assert.ok(error === null, error));
  }
}

test("forward() on Deno", (t) =>
  runCases([Deno.execPath(), "run", "-A", "--no-lock", CASES], t, SKIPPED_ON_DENO));

testWithProgram("forward() on Bun", ["bun"], (bun, t) => runCases([bun, CASES], t));

testWithProgram("forward() on Node.js", ["node"], async (node, t) => {
  const outfile = await Deno.makeTempFile({ suffix: ".cjs" });
  try {
    // `stop` does not wait for esbuild's process to end, so it comes before the cases.
    await build({ entryPoints: [CASES], bundle: true, platform: "node", outfile }).finally(stop);
    await runCases([node, outfile], t);
  } finally {
    await Deno.remove(outfile);
  }
});
