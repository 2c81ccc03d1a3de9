import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { tempFolder } from "../support/files.ts";
import { spawnDeno } from "../support/process.ts";
import { onlyOn } from "../support/runtime.ts";
import { test } from "../support/test.ts";

test(
  "params, app and state are typed, and misuse does not compile",
  onlyOn("deno", "Deno checks the types"),
  async () => {
    const files = ["router_types.ts", "router_state_types.ts"].map((name) =>
      `tests/fixtures/${name}`
    );
    await using check = spawnDeno(["check", ...files]);
    assert.ok((await check.exited).success, check.output.stderr);
  },
);

test(
  "the error for missing state or a missing param is short, and names the key",
  onlyOn("deno", "Deno checks the types"),
  async () => {
    using folder = tempFolder();
    const file = join(folder.path, "mistakes.ts");
    writeFileSync(
      file,
      `import { type Context, json, provide, type RouteGroup, Router } from "${
        import.meta.resolve("../../mod.ts")
      }";
      const router = new Router<unknown, object>();
      const needy = provide((_request, _ctx: Context<unknown, { wanted: string }>) => {});
      router.get("/", (_request, ctx) => json(ctx.state.wanted));
      router.with(needy);
      router.with(provide(() => ({ other: 1 })), needy);
      ((_group: RouteGroup<unknown, { wanted: string }>) => {})(router);
      ((_group: RouteGroup<unknown, object, "/:wanted">) => {})(router);`,
    );
    await using check = spawnDeno(["check", "--config", "deno.json", file]);
    await check.exited;
    const errors = check.output.stderr.match(
      /^TS\d+ \[ERROR\]: .*(?:\n +[A-Z].*)*/gm,
    );
    assert.equal(errors?.length, 5, check.output.stderr);
    for (const error of errors) {
      assert.match(error, /Property 'wanted'/);
      assert.ok(error.split("\n").length <= 4 && error.length < 700, error);
    }
  },
);
