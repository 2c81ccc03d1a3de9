import assert from "node:assert/strict";
import { Router, text } from "../../mod.ts";
import { denoBefore } from "../support/deno_version.ts";
import { captureLogs } from "../support/logs.ts";
import { rawRequest } from "../support/raw_client.ts";
import { isOn, onlyOn } from "../support/runtime.ts";
import { upgradeWebSocket } from "../support/serve.ts";
import { start } from "../support/server.ts";
import { test } from "../support/test.ts";

function greet(request: Request) {
  const { socket, response } = upgradeWebSocket(request);
  socket.onopen = () => socket.send("hello");
  return response;
}

/** The first message, or "failed". */
function connect(url: string) {
  return new Promise((resolve) => {
    let result = "failed";
    const socket = new WebSocket(url.replace("http", "ws"));
    socket.onmessage = ({ data }) => {
      result = data;
      socket.close();
    };
    socket.onclose = () => resolve(result);
    // After a failed handshake, the client of an older Node.js fires no `close`.
    if (isOn("node20", "node22")) socket.onerror = () => resolve(result);
  });
}

const HANDSHAKE = [
  "Host: localhost",
  "Upgrade: websocket",
  "Connection: Upgrade",
  "Sec-WebSocket-Version: 13",
  "Sec-WebSocket-Key: AAAAAAAAAAAAAAAAAAAAAA==",
];

const hosts = {
  "serve": (router: Router) => start(router),
  "Deno.serve": (router: Router) => {
    const server = Deno.serve({ hostname: "127.0.0.1", port: 0, onListen() {} }, router.fetch);
    const { port } = server.addr;
    return Object.assign(server, { port, url: `http://127.0.0.1:${port}` });
  },
};

for (const [name, host] of Object.entries(hosts)) {
  const options = name === "serve" ? {} : onlyOn("Deno.serve", "only Deno has Deno.serve");

  test(
    `behind a proxy, the client is still known after an upgrade under ${name}`,
    options,
    async () => {
      const forwarded = [...HANDSHAKE, "X-Forwarded-For: 192.0.2.1", "X-Forwarded-Proto: https"];
      for (const trustedProxies of [1, ["127.0.0.1"]]) {
        let seen: string[] = [];
        const handler = (request, ctx) => {
          const { response } = upgradeWebSocket(request);
          seen = [ctx.clientAddress, ctx.url.href];
          return response;
        };
        const router = new Router({ trustedProxies })
          .get("/ws", handler)
          .mount("/inner", new Router().get("/ws", handler).fetch);
        await using server = await host(router);
        for (const path of ["/ws", "/inner/ws"]) {
          await rawRequest(server.port, `GET ${path}`, forwarded);
          assert.deepEqual(seen, ["192.0.2.1", `https://localhost${path}`]);
        }
      }
    },
  );

  test(`behind a proxy, ctx.url can be read after the answer under ${name}`, options, async () => {
    let kept;
    await using server = await host(
      new Router({ trustedProxies: 1 }).get("/a", (_request, ctx) => (kept = ctx, text(""))),
    );
    await rawRequest(server.port, "GET /a");
    assert.equal(kept.url.pathname, "/a");
    assert.equal(kept.clientAddress, kept.remoteAddr?.hostname);
  });

  test(
    `a WebSocket upgrade passes through middleware and mounts under ${name}`,
    options,
    async () => {
      const router = new Router()
        .use(async (_request, ctx, next) => {
          ctx.responseHeaders.set("x-seen", `${ctx.signal.aborted}`);
          return await next();
        })
        .get("/ws", greet)
        .mount("/inner", new Router().get("/ws", greet).fetch);
      await using server = await host(router);
      assert.equal(await connect(`${server.url}/ws`), "hello");
      assert.equal(await connect(`${server.url}/inner/ws`), "hello");
      const { head } = await rawRequest(server.port, "GET /ws", HANDSHAKE);
      assert.match(head, denoBefore("2.5.2") ? /^HTTP\/1.1 101/ : /^HTTP\/1.1 101.*x-seen: false/s);
    },
  );

  test(`a fault after an upgrade fails that connection alone under ${name}`, options, async () => {
    const { logger, lines } = captureLogs();
    const router = new Router({ logger }).get("/", () => text("alive"))
      .all("/other", (request) => (greet(request), text("oops")))
      .get("/handler", (request) => {
        greet(request);
        throw new Error("in the handler");
      });
    router.group("/middleware").get("/", greet).use(async (_request, _ctx, next) => {
      await next();
      throw new Error("in the middleware");
    });
    await using server = await host(router);
    for (const path of ["/middleware", "/handler", "/other"]) {
      assert.equal(await connect(server.url + path), "failed");
    }
    await rawRequest(server.port, "POST /other", HANDSHAKE);
    assert.equal(await (await fetch(server.url)).text(), "alive");
    assert.deepEqual(lines.map(({ error }) => error.message), [
      "in the middleware",
      "in the handler",
    ]);
  });
}
