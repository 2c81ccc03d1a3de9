// Runs the tests that the guide has its reader write.
import { isOn, onlyOn } from "../support/runtime.ts";
import { test } from "../support/test.ts";

if (isOn("deno")) await import("../../examples/tracker/tracker_test.ts");
else test("the tracker", onlyOn("deno", "the guide builds a Deno project"), () => {});
