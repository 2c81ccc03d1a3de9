import assert from "node:assert/strict";
import { text } from "../../http/mod.ts";
import {
  accessLog,
  basicAuth,
  bearerAuth,
  bodyLimit,
  cors,
  csrf,
  requestId,
  secureHeaders,
  timeout,
  tracing,
} from "../../middleware/mod.ts";
import { Router } from "../../router/mod.ts";
import { captureLogs } from "../support/logs.ts";
import { connectRaw } from "../support/raw_client.ts";
import { upgradeWebSocket } from "../support/serve.ts";
import { start } from "../support/server.ts";
import { sleep, until } from "../support/wait.ts";
import { test } from "../support/test.ts";

const ORIGIN = "https://example.com";
const GUARDS = [
  { guard: bearerAuth({ token: "t" }), authorization: "Bearer t" },
  { guard: basicAuth({ username: "a", password: "b" }), authorization: "Basic YTpi" },
];

function withEverything() {
  const { logger, lines } = captureLogs();
  const router = new Router({ logger }).use(
    tracing(),
    accessLog({ query: true }),
    requestId(),
    secureHeaders(),
    cors({ origins: ORIGIN }),
    csrf({ origins: () => true }),
    timeout(60_000),
    bodyLimit(10),
  );
  return { router, lines };
}

test("a synchronous handler stays synchronous under every middleware", () => {
  for (const { guard, authorization } of GUARDS) {
    const router = withEverything().router.use(guard).post("/", () => text("now"));
    const init = { method: "POST", headers: { authorization, origin: ORIGIN }, body: "a" };
    assert.equal((router.fetch(new Request("http://localhost/", init)) as Response).status, 200);
  }
});

test("a WebSocket upgrade passes through every middleware", async () => {
  for (const [index, { guard, authorization }] of GUARDS.entries()) {
    const { router, lines } = withEverything();
    router.use(guard).get("/socket", (request) => {
      const { socket, response } = upgradeWebSocket(request);
      socket.onopen = () => socket.send("welcome");
      return index === 0 ? response : sleep(1).then(() => response);
    });
    await using server = await start(router);
    await using client = await connectRaw(server.port);
    await client.send([
      "GET /socket?room=1 HTTP/1.1",
      "Host: localhost",
      "Connection: Upgrade",
      "Upgrade: websocket",
      "Sec-WebSocket-Version: 13",
      `Sec-WebSocket-Key: ${btoa("0123456789abcdef")}`,
      `Origin: ${ORIGIN}`,
      `Authorization: ${authorization}`,
      "\r\n",
    ].join("\r\n"));
    await until(() => client.received.includes("welcome"));
    assert.match(client.received, /^HTTP\/1.1 101 .*x-request-id/s);
    assert.deepEqual(lines.map(({ status, address, query }) => [status, address, query]), [[
      101,
      "127.0.0.1",
      "?room=1",
    ]]);
  }
});
