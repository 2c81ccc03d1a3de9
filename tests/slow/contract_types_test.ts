import assert from "node:assert/strict";
import * as errors from "../../errors/mod.ts";
import { readText } from "../support/files.ts";
import { spawnDeno } from "../support/process.ts";
import { onlyOn } from "../support/runtime.ts";
import { test } from "../support/test.ts";

const CHECK = ["check", "-q", "--config", "tests/deno.json"];

test(
  "handlers, calls, errors and events are typed, and misuse does not compile",
  onlyOn("deno", "Deno checks the types"),
  async () => {
    await using check = spawnDeno([...CHECK, "tests/contract/typed_use.ts"]);
    assert.ok((await check.exited).success, check.output.stderr);
  },
);

test("the type of attempt's error knows each built-in class under its code", () => {
  const source = readText(new URL("../../contract/error_types.ts", import.meta.url));
  const typed = Array.from(
    source.matchAll(/(\w+): builtIn\.(\w+);/g),
    ([, code, name]) => `${code} ${name}`,
  );
  const real = errors.listClasses().filter(({ name }) => name in errors).map(({ code, name }) =>
    `${code} ${name}`
  );
  assert.deepEqual(typed.sort(), real.sort());
});
