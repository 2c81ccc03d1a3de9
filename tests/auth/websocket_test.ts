import assert from "node:assert/strict";
import { Router } from "@sluice/http";
import { jwtAuth, memorySessionStore, session } from "@sluice/http/auth";
import { captureLogs } from "../support/logs.ts";
import { connectRaw } from "../support/raw_client.ts";
import { upgradeWebSocket } from "../support/serve.ts";
import { start } from "../support/server.ts";
import { NAMES, OTHER_SECRET, SECRET, signedIn, site, Visitor } from "./support.ts";
import { test } from "../support/test.ts";

// Deno closes the request at the upgrade, and the session is saved after that.
for (const [kind, store] of [["cookie"], ["stored", memorySessionStore()]]) {
  test(`a WebSocket handshake behind a proxy renews a ${kind} session`, async () => {
    const { cookie } = await signedIn(site({ store }));
    const { logger, lines } = captureLogs();
    const router = new Router({ logger, trustedProxies: ["127.0.0.1"] });
    router.with(
      session({ secrets: [OTHER_SECRET, SECRET], store }),
      jwtAuth({ ...NAMES, secret: SECRET, optional: true }),
    ).get("/", (request, ctx) => {
      const { user } = ctx.state.session.data;
      ctx.responseHeaders.set("x-user", user);
      return upgradeWebSocket(request).response;
    });
    await using server = await start(router);

    await using client = await connectRaw(server.port);
    await client.send(
      [
        "GET / HTTP/1.1",
        "Host: app.test",
        "Origin: https://app.test",
        "X-Forwarded-Proto: https",
        `Cookie: ${cookie}`,
        "Connection: Upgrade",
        "Upgrade: websocket",
        "Sec-WebSocket-Version: 13",
        `Sec-WebSocket-Key: ${btoa("sixteen bytes ok")}`,
        "\r\n",
      ].join("\r\n"),
    );
    const { status, head } = await client.response();
    assert.deepEqual([status, lines], [101, []]);
    assert.match(head, /^x-user: ada/im);
    const [, renewed] = /^set-cookie: ([^;]+).*; Secure/im.exec(head);
    const visitor = new Visitor(site({ secrets: OTHER_SECRET, store }), renewed);
    assert.deepEqual(await visitor.read(), { user: "ada" });
  });
}
