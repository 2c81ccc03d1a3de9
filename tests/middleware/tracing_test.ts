import assert from "node:assert/strict";
import { fileURLToPath } from "node:url";

/** The server spans that the console exporter printed, by path. */
async function runTraced() {
  const service = fileURLToPath(new URL("fixtures/traced_service.ts", import.meta.url));
  const { stdout, stderr, success } = await new Deno.Command(Deno.execPath(), {
    args: ["run", "--allow-net=127.0.0.1", service],
    env: { OTEL_DENO: "true", OTEL_EXPORTER_OTLP_PROTOCOL: "console", NO_COLOR: "1" },
  }).output();
  const output = new TextDecoder().decode(stdout) + new TextDecoder().decode(stderr);
  assert.ok(success, output);
  const spans = output.match(/^SPAN .* Server .*(?:\n .*)*/gm) ?? [];
  return new Map(spans.map((span) => [/url\.path: (.*)/.exec(span)![1], span]));
}

Deno.test("tracing() completes the span that Deno opens", async (t) => {
  const spans = await runTraced();

  await t.step("it gets the route and a name, and is the one that the API calls active", () => {
    const span = spans.get("/users/1")!;
    assert.match(span, /^SPAN GET \/users\/:id \[/);
    assert.match(span, /http\.route: \/users\/:id$/m);
    assert.match(span, /seen\.by: the api/);
    assert.doesNotMatch(span, /error/i);
  });

  await t.step("a 4xx has its error's attributes, and has not failed", () => {
    const span = spans.get("/orders/7")!;
    assert.match(span, /error\.type: NOT_FOUND/);
    assert.match(span, /error\.context\.itemId: 7/);
    assert.doesNotMatch(span, /status: Error/);
  });

  await t.step("a 5xx has failed, and its secrets stay out", () => {
    const span = spans.get("/broken")!;
    assert.match(span, /status: Error/);
    assert.match(span, /error\.type: DATABASE/);
    assert.match(span, /error\.message: cannot save/);
    assert.doesNotMatch(span, /hunter2/);
  });

  await t.step("an unmatched path stays out of the name", () => {
    assert.match(spans.get("/nowhere")!, /^SPAN GET \[/);
    assert.doesNotMatch(spans.get("/nowhere")!, /http\.route/);
  });
});
