import assert from "node:assert/strict";
import { spawnDeno } from "../support/process.ts";

Deno.test("params, app and state are typed, and misuse does not compile", async () => {
  await using check = spawnDeno(["check", "tests/fixtures/router_types.ts"]);
  assert.ok((await check.exited).success, check.output.stderr);
});
