// Where `node:http` and `node:http2`, left to themselves, would differ from the other engines.
import assert from "node:assert/strict";
import { once } from "node:events";
import { connect } from "node:http2";
import { getCookies, readBytes, text } from "../../http/mod.ts";
import { Router } from "../../router/mod.ts";
import { upgradeWebSocket } from "../../server/mod.ts";
import { denoBefore, usesHttp2Client } from "../support/deno_version.ts";
import { readText } from "../support/files.ts";
import { tls } from "../support/protocols.ts";
import { connectRaw } from "../support/raw_client.ts";
import { isOn, onlyOn } from "../support/runtime.ts";
import { start } from "../support/server.ts";
import { test } from "../support/test.ts";
import { until } from "../support/wait.ts";

const get = (path, ...headers) =>
  [`GET ${path} HTTP/1.1`, "Host: a", ...headers, "\r\n"].join("\r\n");
const HANDSHAKE = get(
  "/socket",
  "Upgrade: websocket",
  "Connection: upgrade",
  "Sec-WebSocket-Version: 13",
  "Sec-WebSocket-Key: AAAAAAAAAAAAAAAAAAAAAA==",
);
const statuses = ({ received }) => [...received.matchAll(/HTTP\/1\.1 (\d+)/g)].map((m) => +m[1]);

/** `/held` answers after `release`, or when its client leaves. `ran` has each path that began. */
function service() {
  const { promise, resolve: release } = Promise.withResolvers();
  const ran = [];
  const router = new Router()
    .use((_request, ctx, next) => (ran.push(ctx.path), next()))
    .get("/", () => text("hi"))
    .get("/held", async (_request, ctx) => {
      await Promise.race([promise, once(ctx.signal, "abort")]);
      return text("held");
    })
    .get(
      "/endless",
      () => new Response(new ReadableStream({ start: (c) => c.enqueue(Uint8Array.of(1)) })),
    )
    .get("/socket", (request) => upgradeWebSocket(request).response)
    .get("/large", () => text("x".repeat(12_000_000)))
    .get("/cookies", (request) => text(`${Object.keys(getCookies(request)).length}`))
    .post("/echo", async (request) => text(await request.text()));
  return { router, ran, release };
}

test("a pipelined WebSocket handshake is answered in its turn", async () => {
  for (const before of [[get("/")], [get("/held"), get("/")], [get("/", "Expect: nothing")]]) {
    const { router, ran, release } = service();
    await using server = await start(router);
    await using client = await connectRaw(server.port);
    await client.send(before.join("") + HANDSHAKE);
    await until(() => ran.length > 0 || client.received);
    release();
    await until(() => client.ended || statuses(client).length > before.length);
    assert.equal(statuses(client)[before.length], 101);
  }
});

test("a client that leaves its pipelined requests does not hold a stop", {
  ignore: denoBefore("2.8.3"),
}, async () => {
  for (const queued of [get("/endless"), HANDSHAKE]) {
    const { router, ran } = service();
    await using server = await start(router, { shutdownTimeout: 5000 });
    {
      await using client = await connectRaw(server.port);
      await client.send(get("/held") + queued);
      await until(() => ran.length > 0);
    }
    await server.shutdown();
    assert.deepEqual(ran, ["/held"]);
  }
});

test("a stop runs no pipelined request that it does not answer", async () => {
  const { router, ran, release } = service();
  await using server = await start(router);
  await using client = await connectRaw(server.port);
  await client.send(get("/held") + get("/"));
  await until(() => ran.length > 0);
  const stopped = server.shutdown();
  release();
  await until(() => client.ended);
  await client[Symbol.asyncDispose]();
  await stopped;
  assert.equal(statuses(client).filter((status) => status === 200).length, ran.length);
});

test(
  "a connection with too many pipelined requests is closed",
  onlyOn("node:http", "the other engines read no request before its turn"),
  async () => {
    const { router, ran } = service();
    await using server = await start(router);
    await using client = await connectRaw(server.port);
    await client.send(get("/held") + get("/").repeat(1025));
    await until(() => client.ended);
    assert.deepEqual(ran, ["/held"]);
  },
);

test("a body is not lost after thousands of headers", async () => {
  await using server = await start(service().router);
  const headers = ["Host: a", ...Array(2100).fill("a: b"), "Content-Length: 3", "\r\nabc"];
  await using client = await connectRaw(server.port);
  await client.send(["POST /echo HTTP/1.1", ...headers].join("\r\n"));
  const { status, body } = await client.response();
  if (isOn("node:http")) assert.deepEqual([status, body], [200, "abc"]);
  else assert.ok([400, 431].includes(status));
});

test("a length that no buffer could have does not end the process", async () => {
  const outcomes = [];
  await using server = await start(async (request) => {
    outcomes.push("reading");
    await readBytes(request, { limit: 2 ** 50 }).catch((error) => outcomes.push(error.status));
    return text("");
  });
  {
    await using client = await connectRaw(server.port);
    await client.send(`POST / HTTP/1.1\r\nHost: a\r\nContent-Length: ${2 ** 49}\r\n\r\nabc`);
    await until(() => outcomes.length === 1);
  }
  await until(() => outcomes.length === 2);
  assert.equal(outcomes[1], 400);
});

async function overHttp2(run) {
  await using server = await start(service().router, tls);
  const session = connect(server.url, { ca: readText(tls.certFile) });
  try {
    await run(session);
  } finally {
    session.destroy();
  }
}

async function textOf(stream) {
  return (await Array.fromAsync(stream.setEncoding("utf8"))).join("");
}

test(
  "a large download does not get other HTTP/2 requests refused",
  usesHttp2Client,
  () =>
    overHttp2(async (session) => {
      const large = session.request({ ":path": "/large" });
      await once(large, "response");
      const [headers] = await once(session.request({ ":path": "/" }), "response");
      assert.equal(headers[":status"], 200);
    }),
);

test(
  "cookies that HTTP/2 sends one by one all arrive",
  usesHttp2Client,
  () =>
    overHttp2(async (session) => {
      const cookie = Array.from({ length: 150 }, (_, i) => `c${i}=1`);
      assert.equal(await textOf(session.request({ ":path": "/cookies", cookie })), "150");
    }),
);
