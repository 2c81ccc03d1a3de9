import assert from "node:assert/strict";
import { spawnDeno } from "../support/process.ts";
import { onlyOn } from "../support/runtime.ts";
import { test } from "../support/test.ts";

test(
  "sessions and claims are typed, and misuse does not compile",
  onlyOn("deno", "Deno checks the types"),
  async () => {
    await using check = spawnDeno([
      "check",
      "--config",
      "tests/deno.json",
      "tests/auth/typed_use.ts",
    ]);
    assert.ok((await check.exited).success, check.output.stderr);
  },
);
