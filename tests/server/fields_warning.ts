import assert from "node:assert/strict";
import { isOn } from "../support/runtime.ts";

const WARNING = /^.*Sluice does not know the internals of Deno.*\n/m;

/** What a program printed, less the warning that `serve` must give without Deno's private fields. */
export function withoutFieldsWarning(stderr: string) {
  assert.equal(WARNING.test(stderr), isOn("deno-public-apis"), stderr);
  return stderr.replace(WARNING, "");
}
