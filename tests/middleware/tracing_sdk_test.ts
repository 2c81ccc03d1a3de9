import assert from "node:assert/strict";
import { fileURLToPath } from "node:url";
import { spawnScript } from "../support/process.ts";
import { onlyOn } from "../support/runtime.ts";
import { test } from "../support/test.ts";

const SERVICE = fileURLToPath(new URL("fixtures/sdk_service.ts", import.meta.url));
const [SERVER, FAILED] = [1, 2];

/** Runs the service, checks what holds whoever opens the spans, and gives what the SDK exported. */
async function checkSpans(mode: string, scope: string) {
  await using service = spawnScript([SERVICE, mode]);
  assert.ok((await service.exited).success, service.output.stderr);
  const exported = JSON.parse(service.output.stdout);
  const spans = exported.spans.filter(({ kind }) => kind === SERVER);
  assert.deepEqual(
    spans.map(({ name, status, attributes }) => [
      name,
      attributes["http.route"],
      attributes["http.response.status_code"],
      attributes["error.type"],
      status.code === FAILED && status.message,
    ]),
    [
      ["GET /users/:id", "/users/:id", 200, undefined, false],
      ["GET /orders/:id", "/orders/:id", 404, undefined, false],
      ["GET /busy", "/busy", 503, "503", ""],
      ["GET", undefined, 404, undefined, false],
      ["GET /shop/items/:id", "/shop/items/:id", 500, "DATABASE", "cannot read"],
    ],
  );
  for (const span of spans) {
    assert.deepEqual([span.traceId, span.parent], ["a".repeat(32), "b".repeat(16)]);
    assert.equal(span.scope, scope);
  }
  const { attributes, spanId } = spans[0];
  assert.deepEqual(
    ["http.request.method", "url.path", "server.address", "client.address"].map((name) =>
      attributes[name]
    ),
    ["GET", "/users/1", "shop.test", "127.0.0.1"],
  );
  assert.equal(exported.spans.find(({ name }) => name === "load user").parent, spanId);
  return exported;
}

test("tracing() opens a route's span under OpenTelemetry's Node.js SDK", async () => {
  await checkSpans("plain", "@sluice/http");
});

test(
  "tracing() completes the span and the metrics of the SDK's HTTP instrumentation",
  onlyOn("node", "the instrumentation knows only the node:http of Node.js"),
  async () => {
    const { measuredRoutes } = await checkSpans(
      "instrumented",
      "@opentelemetry/instrumentation-http",
    );
    assert.deepEqual(measuredRoutes, ["/users/:id", "/orders/:id", "/busy", "/shop/items/:id"]);
  },
);
