import assert from "node:assert/strict";
import { once } from "node:events";
import { copyRequest, requestId, Router, text, upgradeWebSocket } from "../../mod.ts";
import { denoBefore } from "../support/deno_version.ts";
import { captureLogs } from "../support/logs.ts";
import { connectRaw } from "../support/raw_client.ts";
import { call, start } from "../support/server.ts";
import { test } from "../support/test.ts";
import { sleep, until } from "../support/wait.ts";

const HANDSHAKE = "Host: a\r\nUpgrade: websocket\r\nConnection: Upgrade\r\n" +
  "Sec-WebSocket-Version: 13\r\nSec-WebSocket-Key: AAAAAAAAAAAAAAAAAAAAAA==\r\n";

test("a socket has the standard interface, after an await, a copy and a mount", async () => {
  const seen = [];
  const inner = new Router().get("/", async (request, ctx) => {
    await sleep(1);
    const { socket, response } = upgradeWebSocket(request, { protocol: "chat" });
    assert.throws(() => socket.send("early"), { name: "InvalidStateError" });
    socket.onopen = () =>
      seen.push(socket.readyState, request.headers.get("x-a"), ctx.clientAddress);
    socket.addEventListener("message", ({ data }) => {
      seen.push(data instanceof ArrayBuffer ? [...new Uint8Array(data)] : data);
      socket.send(data === "blob" ? new Blob(["b"]) : data);
    });
    socket.onclose = ({ code, reason }) => seen.push(code, reason);
    return response;
  });
  const router = new Router()
    .use((request, _ctx, next) => next(copyRequest(request, { headers: { "x-a": "copied" } })))
    .mount("/in", inner.fetch);
  await using server = await start(router);
  const client = new WebSocket(`${server.url.replace("http", "ws")}/in`, ["other", "chat"]);
  client.binaryType = "arraybuffer";
  const echoes = [];
  client.onmessage = ({ data }) =>
    echoes.push(typeof data === "string" ? data : [...new Uint8Array(data)]);
  await once(client, "open");
  for (const data of ["é", new Uint8Array([1, 2]), "blob"]) client.send(data);
  await until(() => echoes.length === 3);
  client.close(4000, "bye");
  await once(client, "close");
  await until(() => seen.includes("bye"));
  assert.deepEqual([client.protocol, echoes], ["chat", ["é", [1, 2], [98]]]);
  assert.deepEqual(seen, [1, "copied", "127.0.0.1", "é", [1, 2], "blob", 4000, "bye"]);
});

test("the 101 has the headers of middleware, and a stop closes the socket with 1001", async () => {
  const router = new Router().use(requestId()).get(
    "/",
    (request) => upgradeWebSocket(request).response,
  );
  await using server = await start(router);
  {
    await using raw = await connectRaw(server.port);
    await raw.send(`GET / HTTP/1.1\r\n${HANDSHAKE}X-Request-Id: abc\r\n\r\n`);
    const { status, head } = await raw.response();
    assert.equal(status, 101);
    if (!denoBefore("2.5.2")) assert.match(head, /x-request-id: abc/i);
  }
  const client = new WebSocket(server.url.replace("http", "ws"));
  await once(client, "open");
  const [[{ code }]] = await Promise.all([once(client, "close"), server.shutdown()]);
  assert.equal(code, 1001);
});

test("a handshake that is refused gets an ordinary response, and a bad one a 400", async () => {
  const router = new Router({ logger: captureLogs().logger })
    .get("/closed", () => text("no", 403))
    .get("/", (request) => upgradeWebSocket(request, { protocol: "chat" }).response);
  await using server = await start(router);
  const cases = [
    ["/closed", HANDSHAKE, 403, /^no$/],
    ["/", HANDSHAKE, 400, /does not offer the protocol \\"chat/],
    ["/", HANDSHAKE.replace("Version: 13", "Version: 8"), 400, /Version is not 13/],
    ["/", HANDSHAKE.replace("AAAA", ""), 400, /Sec-WebSocket-Key/],
    ["/", "Host: a\r\n", 400, /Upgrade header/],
  ];
  for (const [path, headers, status, reason] of cases) {
    await using client = await connectRaw(server.port);
    await client.send(`GET ${path} HTTP/1.1\r\n${headers}\r\n`);
    const response = await client.response();
    assert.equal(response.status, status);
    assert.match(response.body, reason);
  }
  assert.equal((await call(router, "/")).status, 400);
});
