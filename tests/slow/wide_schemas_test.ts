import assert from "node:assert/strict";
import { spawnScript } from "../support/process.ts";
import { test } from "../support/test.ts";

test("a small body, form or query against a wide schema is a 422 under a 256 MB heap", async () => {
  // Bun has no such limit, so there this only shows the answers.
  const limit = "--max-old-space-size=256";
  const env = { DENO_V8_FLAGS: limit, NODE_OPTIONS: limit };
  await using run = spawnScript(["tests/fixtures/wide_schemas.ts"], { env });
  assert.ok((await run.exited).success, run.output.stderr);
  const lines = run.output.stdout.trim().split("\n");
  assert.deepEqual([lines.length, lines.filter((line) => !line.endsWith(": 422"))], [11, []]);
});
