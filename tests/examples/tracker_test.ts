// `deno test` forgets `--ignore` if it is given a path outside this folder, so the tests come here.
import "../../examples/tracker/tracker_test.ts";
