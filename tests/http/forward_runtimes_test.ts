import assert from "node:assert/strict";
import { join } from "node:path";
import { denoBefore } from "../support/deno_version.ts";
import { ROOT, spawnScript } from "../support/process.ts";
import { tls } from "../support/protocols.ts";
import { test } from "../support/test.ts";

const CASES = join(ROOT, "tests/http/forward_cases.ts");

const SKIPPED_ON_DENO = [
  // The upstreams use Deno's `node:http`, which could not drop a connection or show a Host over TLS.
  ...denoBefore("2.7.13") ? ["a lost connection", "arrives whole over TLS"] : [],
  // Deno's `fetch` read a stream as fast as it came.
  ...denoBefore("2.6.6") ? ["an upload is not held in memory"] : [],
  // Deno's `fetch` decoded every compressed body, even a part of one.
  ...denoBefore("2.8.3") ? ["a range of a compressed body"] : [],
];

test("forward() with real upstreams, plain and over TLS", async (t) => {
  const env = { DENO_CERT: tls.certFile, NODE_EXTRA_CA_CERTS: tls.certFile, DO_NOT_TRACK: "1" };
  await using run = spawnScript([CASES, tls.certFile, tls.keyFile], {
    env: { ...env, SKIP: JSON.stringify(SKIPPED_ON_DENO) },
  });
  assert.equal((await run.exited).code, 0, run.output.stderr);
  for (const line of run.output.stdout.trim().split("\n")) {
    const { name, error } = JSON.parse(line);
    await t.step(name, () => assert.ok(error === null, error));
  }
});
