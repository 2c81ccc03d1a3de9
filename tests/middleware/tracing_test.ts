import assert from "node:assert/strict";
import { fileURLToPath } from "node:url";
import { spawnScript } from "../support/process.ts";
import { onlyOn } from "../support/runtime.ts";
import { test } from "../support/test.ts";

/** The server spans that the console exporter printed, by path, and all that it printed. */
async function runTraced() {
  const service = fileURLToPath(new URL("fixtures/traced_service.ts", import.meta.url));
  await using traced = spawnScript([service], {
    permissions: ["--allow-net=127.0.0.1", "--allow-env=SLUICE_TEST_ENGINE"],
    env: { OTEL_DENO: "true", OTEL_EXPORTER_OTLP_PROTOCOL: "console" },
  });
  const { success } = await traced.exited;
  const output = traced.output.stdout + traced.output.stderr;
  assert.ok(success, output);
  const spans = output.match(/^SPAN .* Server .*(?:\n .*)*/gm) ?? [];
  return { spans: new Map(spans.map((span) => [/url\.path: (.*)/.exec(span)![1], span])), output };
}

test(
  "tracing() completes the span that Deno opens",
  onlyOn("deno", "only Deno has OpenTelemetry built in"),
  async (t) => {
    const { spans, output } = await runTraced();

    await t.step("it gets the route and a name, and is the one that the API calls active", () => {
      const span = spans.get("/users/1")!;
      assert.match(span, /^SPAN GET \/users\/:id \[/);
      assert.match(span, /http\.route: \/users\/:id$/m);
      assert.match(span, /seen\.by: the api/);
      assert.doesNotMatch(span, /error/i);
    });

    await t.step("a 4xx has its error's attributes, and has not failed", () => {
      const span = spans.get("/orders/7")!;
      assert.match(span, /error\.code: NOT_FOUND/);
      assert.doesNotMatch(span, /error\.type/);
      assert.match(span, /error\.context\.itemId: 7/);
      assert.doesNotMatch(span, /status: Error/);
    });

    await t.step("a 5xx has failed, and its secrets stay out", () => {
      const span = spans.get("/broken")!;
      assert.match(span, /status: Error \(cannot save\)/);
      assert.match(span, /error\.type: DATABASE/);
      assert.match(span, /error\.message: cannot save/);
      assert.doesNotMatch(span, /hunter2/);
    });

    await t.step("a 5xx without an error has its status as the type", () => {
      assert.match(spans.get("/busy")!, /status: Error[^]*error\.type: 503/);
    });

    await t.step("no attribute is exported twice", () => {
      assert.equal(spans.size, 8);
      for (const span of spans.values()) {
        const names = span.match(/^ +[\w.]+:/gm)!;
        assert.deepEqual(names, [...new Set(names)]);
      }
    });

    await t.step("it tells who called which server", () => {
      const span = spans.get("/users/1")!;
      assert.match(span, /server\.address: shop\.test\n +server\.port: 8080/);
      assert.match(span, /client\.address: 127\.0\.0\.1\n +user_agent\.original: a test/);
    });

    await t.step("an unknown method stays out of the name", () => {
      assert.match(spans.get("/any")!, /^SPAN HTTP \/any \[/);
      assert.match(spans.get("/unmatched")!, /^SPAN HTTP \[/);
    });

    await t.step("a mounted router's route has its prefix, and its error is reported", () => {
      assert.match(
        spans.get("/shop/items/1")!,
        /^SPAN GET \/shop\/items\/:id \[[^]*error\.type: DATABASE/,
      );
    });

    await t.step("Deno's request metrics get the route", () => {
      const [metric] = /^METRIC http\.server\.request\.duration.*(?:\n .*)*/m.exec(output)!;
      assert.match(metric, /http\.route=\/users\/:id/);
      assert.match(metric, /http\.route=\/shop\/items\/:id/);
    });

    await t.step("an unmatched path stays out of the name", () => {
      assert.match(spans.get("/nowhere")!, /^SPAN GET \[/);
      assert.doesNotMatch(spans.get("/nowhere")!, /http\.route/);
    });
  },
);
