import assert from "node:assert/strict";
import { spawnDeno } from "../support/process.ts";
import { onlyOn } from "../support/runtime.ts";
import { test } from "../support/test.ts";

test(
  "the key, cancel and the unknown outcome are typed",
  onlyOn("deno", "Deno checks the types"),
  async () => {
    const file = "tests/idempotency/typed_use.ts";
    await using check = spawnDeno(["check", "-q", "--config", "tests/deno.json", file]);
    assert.ok((await check.exited).success, check.output.stderr);
  },
);
