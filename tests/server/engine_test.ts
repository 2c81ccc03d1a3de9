// What each engine has to do for itself: connections, uploads, and the writing of responses.
import assert from "node:assert/strict";
import { once } from "node:events";
import { Buffer } from "node:buffer";
import { connect } from "node:http2";
import { brotliDecompressSync, createGunzip, gunzipSync } from "node:zlib";
import { request as httpRequest } from "node:http";
import { bodyLimit, ConfigError, json, readBytes, readJson, Router, text } from "../../mod.ts";
import { denoBefore } from "../support/deno_version.ts";
import { readText } from "../support/files.ts";
import { captureLogs } from "../support/logs.ts";
import { holdPort } from "../support/ports.ts";
import { spawnProgram } from "../support/process.ts";
import { testBoth, tls } from "../support/protocols.ts";
import { connectRaw, connectSocket, rawClient, rawRequest } from "../support/raw_client.ts";
import { isOn, notOn, onlyOn } from "../support/runtime.ts";
import { SERVE, serve } from "../support/serve.ts";
import { start } from "../support/server.ts";
import { test } from "../support/test.ts";
import { sleep, until } from "../support/wait.ts";

const encode = (data) => new TextEncoder().encode(data);
const timesOut = notOn("Deno.serve", "Deno.serve has no timeouts for connections");

test("slow headers and silent connections time out", timesOut, async () => {
  await Promise.all([{}, tls].map(async (options) => {
    await using server = await start(() => text(""), {
      ...options,
      readTimeout: 100,
      idleTimeout: 1000,
    });
    await using silent = await connectRaw(server.port);
    await using slow = await connectRaw(server.port);
    await slow.send(options === tls ? "\x16\x03\x01" : "GET / HTTP/1.1\r\nHo");
    await until(() => silent.ended && slow.ended);
  }));
});

test(
  "an idle connection is closed, but a quiet stream and a slow handler are not",
  timesOut,
  async () => {
    const gate = Promise.withResolvers();
    const router = new Router().get("/", () => text("a"))
      .get("/slow", () => gate.promise.then(() => text("slow")))
      .get(
        "/quiet",
        () => new Response(ReadableStream.from([gate.promise.then(() => encode("quiet"))])),
      );
    await using server = await start(router, { ...tls, httpsPort: 0, idleTimeout: 100 });
    const waiting = ["/slow", "/quiet"].map((path) =>
      fetch(server.url + path).then((r) => r.text())
    );
    await using client = await connectRaw(server.port);
    await client.send("GET / HTTP/1.1\r\nHost: a\r\n\r\n");
    const session = connect(server.urls[1], { ca: readText(tls.certFile) });
    session.request({ ":path": "/" }).resume();
    await Promise.all([until(() => client.ended), once(session, "close")]);
    gate.resolve();
    assert.deepEqual([(await client.response()).body, ...await Promise.all(waiting)], [
      "a",
      "slow",
      "quiet",
    ]);
  },
);

test("ready resolves once the port is open, and a busy port is never missed", async () => {
  const { logger } = captureLogs();
  await using server = serve(() => text("a"), { host: "localhost", port: 0, logger });
  // A name has to be looked up first.
  if (isOn("node:http")) assert.throws(() => server.url, /await server\.ready/);
  await server.ready;
  assert.equal(await (await fetch(server.url)).text(), "a");

  await using busy = await holdPort();
  for (const promise of ["ready", "finished"]) {
    await assert.rejects(
      async () => await serve(() => text(""), { port: busy.port, logger })[promise],
      ConfigError,
    );
  }
  await using program = spawnProgram(`
    import { serve } from "${SERVE}";
    serve(() => new Response(), { port: ${busy.port} });
  `);
  assert.equal((await program.exited).code, 1);
  assert.match(program.output.stderr, /already in use/);
  assert.throws(() => serve(() => text(""), { engine: "node" }), /expected "node:http"/);
});

test("an early 413 reaches a client that reads only after its upload", {
  ignore: denoBefore("2.8.3"),
}, async () => {
  const router = new Router()
    .post("/declared", async (request) => json((await readBytes(request, { limit: 10 })).length));
  router.with(bodyLimit(10)).post("/counted", async (request) => text(await request.text()));
  await using server = await start(router);
  const size = 16 << 20;
  const framings = {
    "/declared": [`Content-Length: ${size}\r\n\r\n`, ""],
    "/counted": [`Transfer-Encoding: chunked\r\n\r\n${size.toString(16)}\r\n`, "\r\n0\r\n\r\n"],
  };
  for (const [path, [head, tail]] of Object.entries(framings)) {
    for (const connection of ["close", "keep-alive"]) {
      using socket = await connectSocket(server.port);
      socket.write(`POST ${path} HTTP/1.1\r\nHost: a\r\nConnection: ${connection}\r\n${head}`);
      socket.write(new Uint8Array(size));
      assert.ifError(await new Promise((resolve) => socket.write(tail || " ", resolve)));
      assert.equal((await rawClient(socket).response()).status, 413, `${path} ${connection}`);
    }
  }
});

test("a client that expects 100 Continue is asked for its body", async () => {
  await using server = await start(async (request) => text(await request.text()));
  await using client = await connectRaw(server.port);
  await client.send(
    "POST / HTTP/1.1\r\nHost: a\r\nExpect: 100-continue\r\nContent-Length: 2\r\n\r\n",
  );
  await until(() => client.received.startsWith("HTTP/1.1 100"));
  await client.send("hi");
  await until(() => client.received.endsWith("hi"));
});

test(
  "a body is read beside Upgrade: h2c",
  notOn("Deno.serve", "Deno.serve answers 400"),
  async () => {
    await using server = await start(async (request) => text(await request.text()));
    await using client = await connectRaw(server.port);
    await client.send(
      "POST / HTTP/1.1\r\nHost: a\r\nConnection: Upgrade\r\nUpgrade: h2c\r\nContent-Length: 2\r\n\r\nhi",
    );
    assert.equal((await client.response()).body, "hi");
  },
);

testBoth(
  "a handler gets a real Request, which fetch, clone and the constructor take",
  async (start1) => {
    await using echo = await start(async (request) =>
      text(`${request.headers.get("x-a")} ${await request.text()}`)
    );
    const ways = {
      clone: async (request) =>
        `${request.clone().headers.get("x-a")} ${await request.clone().text()}`,
      construct: async (request) => {
        const copy = new Request(request);
        return `${copy.headers.get("x-a")} ${await copy.text()}`;
      },
      fetch: async (request) => (await fetch(new Request(echo.url, request))).text(),
      again: async (request) => {
        const value = await readJson(request);
        await assert.rejects(request.text(), TypeError);
        return `${request.bodyUsed && request.headers.get("x-a")} ${value}`;
      },
    };
    const router = new Router().post(
      "/:way",
      async (request, { params }) => text(await ways[params.way](request)),
    );
    await using server = await start1(router);
    for (const way of Object.keys(ways)) {
      const headers = { "x-a": "a", "content-type": "application/json" };
      const response = await server.fetch(`/${way}`, { method: "POST", headers, body: "7" });
      assert.equal(await response.text(), "a 7", way);
    }
  },
);

testBoth("a builder's response acts as a real one for middleware", async (start) => {
  const ways = {
    same: (response) => response,
    clone: async (response) => (await response.clone().text(), response),
    cloned: (response) => response.clone(),
    copy: (response) => new Response(response.body, response),
    read: async (response) => new Response(await response.blob(), response),
  };
  const router = new Router().use(async (_request, ctx, next) => {
    const response = await next();
    assert.ok(response instanceof Response && response.ok && !response.bodyUsed);
    response.headers.append("set-cookie", "a=1");
    ctx.responseHeaders.append("set-cookie", "b=2");
    return ways[ctx.params.way](response);
  }).get("/:way", () => json("é", { status: 201, headers: { "x-name": "Zoë" } }));
  await using server = await start(router);
  for (const way of Object.keys(ways)) {
    const response = await server.fetch(`/${way}`);
    const { status, headers } = response;
    assert.deepEqual([status, await response.text(), headers.getSetCookie()], [
      201,
      '{"data":"é","status":201}',
      ["a=1", "b=2"],
    ], way);
    assert.match(headers.get("content-type"), /^application\/json/);
    if (isOn("node:http")) assert.equal(headers.get("x-name"), "Zoë");
  }
  // Any other caller gets the runtime's own class.
  const native = await router.fetch(new Request("http://a/same"));
  assert.equal(await Response.prototype.text.call(native), '{"data":"é","status":201}');
});

testBoth(
  "a stream that fails breaks its response, and one that is left is cancelled",
  async (start) => {
    let source;
    let cancelled = false;
    await using server = await start(() =>
      new Response(
        new ReadableStream({
          start: (controller) => (source = controller).enqueue(encode("a")),
          cancel: () => void (cancelled = true),
        }),
      )
    );
    const broken = await server.fetch("/");
    source.error(new Error("the disk is gone"));
    await assert.rejects(broken.text());
    await (await server.fetch("/")).body.cancel();
    await until(() => cancelled);
  },
);

test(
  "a response is sent once, with its true length",
  onlyOn("node:http", "others do it natively"),
  async () => {
    const shared = text("shared");
    const lying = (length) => ({ headers: { "content-length": length } });
    const slowly = () => ReadableStream.from([sleep(5).then(() => encode("abc"))]);
    const router = new Router().get("/shared", () => shared)
      .get("/whole", () => text("abc", lying("1")))
      .get(
        "/stream/:length",
        (_request, { params }) => new Response(slowly(), lying(params.length)),
      )
      .get("/control", () => text("", { headers: { "x-a": "\x01" } }));
    await using server = await start(router);
    const get = (path) => rawRequest(server.port, `GET ${path}`);
    assert.deepEqual([(await get("/shared")).status, (await get("/shared")).status], [200, 500]);
    assert.match((await get("/whole")).head, /content-length: 3/);
    assert.match((await get("/control")).head, /^HTTP\/1.1 500 Internal Server Error/);
    for (const length of [2, 4]) {
      await assert.rejects(
        fetch(`${server.url}/stream/${length}`).then((response) => response.text()),
      );
    }
  },
);

function getRaw(url, encoding) {
  return new Promise((resolve) =>
    httpRequest(url, { headers: { "accept-encoding": encoding }, agent: false }, resolve).end()
  );
}

test("compression takes text, leaves the rest, and holds no chunk back", {
  ignore: denoBefore("2.9.0"),
}, async () => {
  const long = "a".repeat(5000);
  const gate = Promise.withResolvers();
  const typed = (type) => ({ headers: { "content-type": type, etag: '"v1"' } });
  const router = new Router()
    .get(
      "/stream",
      () =>
        new Response(
          ReadableStream.from([encode(long), gate.promise.then(() => encode("b"))]),
          typed("text/plain"),
        ),
    )
    .get("/:type*", (_request, { params }) => new Response(long, typed(params.type)));
  await using server = await start(router, { compression: true });
  const cases = [
    ["application/json", "gzip", gunzipSync],
    ["text/html", "br, gzip;q=0.5", brotliDecompressSync],
    ["text/html", "gzip;q=0"],
    ["image/png", "gzip"],
    ["text/event-stream", "gzip"],
  ];
  for (const [type, accepted, decode] of cases) {
    const response = await getRaw(`${server.url}/${type}`, accepted);
    const bytes = Buffer.concat(await response.toArray());
    assert.equal(String(decode ? decode(bytes) : bytes), long, type);
    assert.equal(response.headers.etag, decode ? 'W/"v1"' : '"v1"');
  }
  let received = "";
  const stream = (await getRaw(`${server.url}/stream`, "gzip")).pipe(createGunzip());
  stream.on("data", (chunk) => received += chunk);
  await until(() => received === long);
  gate.resolve();
  await once(stream, "end");
  assert.equal(received, `${long}b`);
});

test("a read that began before the answer gets its body", {
  ignore: isOn("Deno.serve") && denoBefore("2.9.6"),
}, async () => {
  let outcome;
  await using server = await start((request, { waitUntil }) => {
    waitUntil(request.text().catch(String).then((body) => outcome = body));
    return text("accepted", 202);
  });
  await using client = await connectRaw(server.port);
  await client.send("POST / HTTP/1.1\r\nHost: a\r\nContent-Length: 9\r\n\r\nhalf");
  await sleep(20);
  await client.send("-rest");
  assert.equal((await client.response()).status, 202);
  await until(() => outcome);
  assert.equal(outcome, "half-rest");
});
