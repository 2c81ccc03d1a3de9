// What a stop must not lose: large bodies on HTTP/2, event streams, WebSockets, and late requests.
import assert from "node:assert/strict";
import { once } from "node:events";
import { eventStream, readiness, Router, text } from "../../mod.ts";
import { browserTest } from "../support/browser.ts";
import { captureLogs } from "../support/logs.ts";
import { spawn } from "../support/process.ts";
import { testWithProgram } from "../support/programs.ts";
import { testBoth, tls } from "../support/protocols.ts";
import { connectRaw } from "../support/raw_client.ts";
import { isOn } from "../support/runtime.ts";
import { upgradeWebSocket } from "../support/serve.ts";
import { call, start } from "../support/server.ts";
import { sleep, until } from "../support/wait.ts";
import { test } from "../support/test.ts";

/** Node's HTTP/2 client, which answers a GOAWAY with its own. It reads only after a pause. */
const SLOW_READER = `
  const [url, ca, count, pause] = process.argv.slice(1);
  const client = require("node:http2").connect(url, { ca: require("node:fs").readFileSync(ca) });
  client.on("error", () => {});
  let [received, open, begun] = [0, Number(count), 0];
  for (let i = 0; i < count; i++) {
    const stream = client.request({ ":path": "/" }).on("error", () => {});
    stream.on("data", (chunk) => received += chunk.length).pause();
    stream.on("response", ({ "content-length": length }) => {
      if (++begun === Number(count)) console.log("length", length);
      setTimeout(() => stream.resume(), pause);
    });
    stream.on("close", () => --open || (console.log("received", received), client.close()));
  }
`;

testWithProgram(
  "whole bodies that are on their way over HTTP/2 survive a stop",
  ["node"],
  async (node) => {
    const cases = [
      { size: 4 << 20, body: () => new Uint8Array(4 << 20), count: 1, pause: 1500 },
      { size: 300_000, body: () => "é".repeat(150_000), count: 1, pause: 200 },
      { size: 20_000, body: () => new Uint8Array(20_000), count: 40, pause: 0 },
      { size: 8000, body: () => new Uint8Array(8000), count: 40, pause: 0 },
    ];
    await Promise.all(
      cases.flatMap(({ size, body, count, pause }) =>
        // Only `Deno.serve` speaks HTTP/2 without TLS.
        (isOn("Deno.serve") ? [{}, tls] : [tls]).map(async (options) => {
          let answered = 0;
          await using server = await start(() => {
            if (++answered === count) setTimeout(() => server.shutdown(), 0);
            return new Response(body());
          }, options);
          await using client = spawn([
            node,
            "-e",
            SLOW_READER,
            server.url,
            tls.certFile,
            `${count}`,
            `${pause}`,
          ]);
          await client.exited;
          assert.equal(client.output.stdout, `length ${size}\nreceived ${size * count}\n`);
          await server.finished;
        })
      ),
    );
  },
);

testBoth(
  "during a stop an event stream is told to come back, and others get 503",
  async (start) => {
    const work = Promise.withResolvers<void>();
    await using server = await start((
      _request,
      { waitUntil },
    ) => (waitUntil(work.promise), text("")));
    await (await server.fetch("/")).text();
    server.shutdown();
    const ask = async (method: string, headers: Record<string, string>) => {
      const response = await server.fetch("/", { method, headers });
      await response.text();
      return [response.status, response.headers.get("access-control-allow-origin")];
    };
    const origin = "https://app.example";
    assert.deepEqual([
      await ask("GET", { accept: "text/event-stream", origin }),
      await ask("OPTIONS", { "access-control-request-headers": "last-event-id", origin }),
      await ask("OPTIONS", { "access-control-request-headers": "authorization", origin }),
      await ask("POST", { accept: "text/event-stream", origin }),
      await ask("GET", { accept: "*/*", origin }),
    ], [[200, origin], [200, origin], [503, null], [503, null], [503, null]]);
    work.resolve();
  },
);

browserTest(
  "an EventSource that reconnects during a drain reaches the next server",
  async (browser) => {
    const work = Promise.withResolvers<void>();
    const page = () =>
      new Response("<!doctype html>", { headers: { "content-type": "text/html" } });
    await using other = await start(page);
    const service = (name: string) =>
      new Router().get("/", page).get("/events", (request, ctx) => {
        ctx.responseHeaders.set("access-control-allow-origin", other.url);
        ctx.responseHeaders.set("access-control-allow-credentials", "true");
        ctx.waitUntil(work.promise);
        return eventStream(request, ctx, async function* () {
          yield { id: "1", data: name, retry: 50 };
          await once(ctx.closing, "abort");
        });
      });
    await using first = await start(service("first"));
    const tabs = [];
    for (const url of [first.url, other.url]) {
      const tab = await browser.newPage();
      await tab.goto(url);
      await tab.evaluate(`
      globalThis.seen = [];
      globalThis.errors = 0;
      const source = new EventSource("${first.url}/events", { withCredentials: true });
      source.onmessage = ({ data }) => seen.push(data);
      source.onerror = () => errors++;
    `);
      await tab.waitForFunction("seen.length === 1");
      tabs.push(tab);
    }

    first.shutdown();
    for (const tab of tabs) await tab.waitForFunction("errors >= 3");
    work.resolve();
    await first.finished;
    await using _second = await start(service("second"), { port: first.port });
    for (const tab of tabs) {
      await tab.waitForFunction("seen.length === 2");
      assert.deepEqual(await tab.evaluate("seen"), ["first", "second"]);
    }
  },
);

/** A server whose WebSocket route calls `setUp`, and a client that is connected to it. */
async function connected(setUp, options = {}) {
  const { logger, lines } = captureLogs();
  const server = await start(
    new Router({ logger }).get("/", (request, ctx) => {
      const { socket, response } = upgradeWebSocket(request);
      setUp(socket, ctx);
      return response;
    }),
    options,
  );
  const client = new WebSocket(server.url.replace("http", "ws"));
  const closed = once(client, "close").then(([event]) => event.code);
  await once(client, "open");
  return { server, client, closed, lines };
}

test("work that begins or ends as a WebSocket closes is done before the stop ends", async () => {
  const ways = {
    "begins on close": (socket, ctx, save) => socket.onclose = () => ctx.waitUntil(save()),
    "waits from the start": (socket, ctx, save) => ctx.waitUntil(once(socket, "close").then(save)),
    "waits from the opening": (socket, ctx, save) =>
      socket.onopen = () => ctx.waitUntil(once(socket, "close").then(save)),
  };
  for (const [name, way] of Object.entries(ways)) {
    let saved = false;
    const save = () => sleep(30).then(() => saved = true);
    // With ten minutes to spare, a stop that waited for half of them would hang this test.
    const { server, closed, lines } = await connected((socket, ctx) => way(socket, ctx, save), {
      shutdownTimeout: 600_000,
    });
    await server.shutdown();
    assert.deepEqual([saved, await closed, lines], [true, 1001, []], name);
  }
});

test("work on a message may still answer on its socket, or wait for the close", async () => {
  let [asked, saved] = [false, false];
  const { server, client, closed } = await connected((socket, ctx) => {
    socket.onmessage = () => {
      asked = true;
      ctx.waitUntil(
        once(ctx.closing, "abort").then(() => sleep(20)).then(() => socket.send("done")),
      );
      ctx.waitUntil(once(socket, "close").then(() => saved = true));
    };
  }, { shutdownTimeout: 2000 });
  const reply = once(client, "message");
  client.send("work");
  await until(() => asked);
  await server.shutdown();
  assert.deepEqual([(await reply)[0].data, await closed, saved], ["done", 1001, true]);
});

test("a request to a WebSocket route that is no handshake is the client's fault", async () => {
  const { logger, lines } = captureLogs();
  const upgrade = (request: Request) => upgradeWebSocket(request).response;
  for (const app of [new Router({ logger }).get("/", upgrade), upgrade]) {
    await using server = await start(app);
    for (
      const headers of [
        "",
        "Upgrade: websocket\r\n",
        "Upgrade: websocket\r\nConnection: upgrade\r\n",
      ]
    ) {
      await using client = await connectRaw(server.port);
      await client.send(`GET / HTTP/1.1\r\nHost: a\r\n${headers}\r\n`);
      const { status, body } = await client.response();
      assert.deepEqual([status, /expected a WebSocket handshake/.test(body)], [400, true]);
    }
    assert.deepEqual([...lines, ...server.lines.filter(({ level }) => level === "error")], []);
  }
});

testBoth("during drainDelay requests are served, and readiness says no", async (start) => {
  const router = new Router().get("/ready", readiness())
    .mount("/inner", new Router().get("/ready", readiness()).fetch)
    .get("/", (_request, ctx) => text(`closing: ${ctx.closing.aborted}`));
  await using server = await start(router, { drainDelay: 1500 });
  const get = async (path: string) => {
    const response = await server.fetch(path);
    return [response.status, await response.text()];
  };
  assert.equal((await get("/ready"))[0], 200);
  server.shutdown();
  const refusal = [503, '{"errors":"the server is shutting down","status":503}'];
  assert.deepEqual(await Promise.all(["/ready", "/inner/ready", "/"].map(get)), [
    refusal,
    refusal,
    [200, "closing: false"],
  ]);
  await server.finished;
});

test("readiness names the checks that fail, and logs why once", async () => {
  const { logger, lines } = captureLogs();
  let [healthy, signal] = [false, undefined];
  const router = new Router({ logger, app: { up: true } }).get(
    "/",
    readiness({
      fine: (ctx) => ctx.app.up,
      database: () => healthy || Promise.reject(new Error("db.internal refused")),
      queue: () => healthy,
      slow: (ctx) => healthy || new Promise(() => signal = ctx.signal),
    }, { timeout: 20 }),
  );
  for (let i = 0; i < 2; i++) {
    assert.deepEqual(await (await call(router, "/")).json(), {
      errors: "not ready: database, queue, slow",
      status: 503,
    });
  }
  assert.deepEqual(lines.map(({ error }) => error.message).sort(), [
    "db.internal refused",
    "it returned false",
    "the check took longer than 20 ms",
  ]);
  assert.ok(signal.aborted);
  healthy = true;
  assert.equal((await call(router, "/")).status, 200);
  assert.throws(() => readiness({ database: Promise.resolve() }), /"database" is a promise/);
});
