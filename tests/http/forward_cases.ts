// A program that tries `forward` against real upstreams, with nothing that only one runtime has.
// Its arguments are a certificate that the runtime trusts, and its key. It prints one line a case.
// SKIP is a JSON list: a case whose name has one of its strings is left out.
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { readFileSync } from "node:fs";
import http from "node:http";
import https from "node:https";
import net from "node:net";
import process from "node:process";
import zlib from "node:zlib";
// Not mod.ts: the bundle for Node.js is built without the npm packages that the others need.
import { forward } from "../../http/forward.ts";
import { until } from "../support/wait.ts";

const [cert, key] = process.argv.slice(2).map((path) => readFileSync(path));
const PAGE = "a page that compresses well ".repeat(200);
const cases = new Map();

const ask = (path = "/", init = {}) =>
  new Request(`http://front.test${path}`, { duplex: "half", ...init });
const listen = (server, scheme = "http") =>
  new Promise<string>((resolve) =>
    server.listen(0, "127.0.0.1", () => resolve(`${scheme}://127.0.0.1:${server.address().port}`))
  );
const plain = (handler) => listen(http.createServer(handler));
const secure = (handler) => listen(https.createServer({ cert, key }, handler), "https");
const raw = (onRequest) =>
  listen(
    net.createServer((socket) =>
      socket.on("error", () => {}).once("data", () => onRequest(socket))
    ),
  );

function echo(request, response) {
  const chunks = [];
  request.on("data", (chunk) => chunks.push(chunk)).on("end", () => {
    const { method, url, headers } = request;
    response.end(JSON.stringify({ method, url, headers, body: `${Buffer.concat(chunks)}` }));
  });
}

/** Node.js 20 lacks the function, and an older Deno has one that throws. */
function hasZstd() {
  try {
    return zlib.zstdCompressSync(PAGE).length > 0;
  } catch {
    return false;
  }
}

const CODINGS = {
  gzip: [zlib.gzipSync, zlib.gunzipSync],
  "x-gzip": [zlib.gzipSync, zlib.gunzipSync],
  deflate: [zlib.deflateSync, zlib.inflateSync],
  br: [zlib.brotliCompressSync, zlib.brotliDecompressSync],
  reversed: Array(2).fill((bytes) => Buffer.from(bytes).reverse()),
  ...hasZstd() && { zstd: [zlib.zstdCompressSync, zlib.zstdDecompressSync] },
};
const codingsIn = (list) => (list?.toLowerCase().split(", ") ?? []).map((name) => CODINGS[name]);

for (const [over, start] of Object.entries({ HTTP: plain, TLS: secure })) {
  cases.set(`a request arrives whole over ${over}`, async () => {
    const url = await start(echo);
    const headers = {
      "content-length": "5",
      cookie: "a=1; b=2",
      connection: "x-hop",
      "x-hop": "1",
      "keep-alive": "timeout=5",
      expect: "100-continue",
      te: "trailers",
      host: "front.test",
    };
    const request = ask("/a%20b?x=1&x=%2F", { method: "PUT", headers, body: "hello" });
    const got = await (await forward(request, `${url}/v1/`)).json();
    assert.deepEqual([got.method, got.url, got.body], ["PUT", "/v1/a%20b?x=1&x=%2F", "hello"]);
    assert.deepEqual([got.headers.host, got.headers.cookie], [new URL(url).host, "a=1; b=2"]);
    assert.deepEqual(["x-hop", "keep-alive", "expect", "te"].filter((n) => n in got.headers), []);
  });

  cases.set(`compressed bytes agree with their headers over ${over}`, async () => {
    const url = await start((request, response) => {
      const encoding = request.headers["x-encoding"];
      const body = codingsIn(encoding).reduce((bytes, [encode]) => encode(bytes), PAGE);
      const headers = { "content-encoding": encoding, "content-length": body.length, etag: '"a"' };
      response.writeHead(200, headers).end(request.method === "HEAD" ? undefined : body);
    });
    for (const encoding of [...Object.keys(CODINGS), "GZIP", "gzip, br", "gzip, reversed"]) {
      const headers = { "x-encoding": encoding, "accept-encoding": "gzip, br, zstd" };
      const response = await forward(ask("/", { headers }), url);
      const bytes = Buffer.from(await response.arrayBuffer());
      const [length, left] = ["length", "encoding"].map((n) =>
        response.headers.get(`content-${n}`)
      );
      assert.equal(Number(length ?? bytes.length), bytes.length, encoding);
      const page = codingsIn(left).reduceRight((bytes, [, decode]) => decode(bytes), bytes);
      assert.equal(`${page}`, PAGE, encoding);
      const head = await forward(ask("/", { method: "HEAD", headers }), url);
      assert.equal(head.body, null);
      // Older Denos decode a body themselves, and then leave the tag and a HEAD as they were.
      if (left === null && "Deno" in globalThis) continue;
      assert.equal(response.headers.get("etag"), left === null ? 'W/"a"' : '"a"', encoding);
      assert.equal(head.headers.get("content-length"), length, encoding);
    }
  });

  cases.set(`both bodies are streamed over ${over}`, async () => {
    let received = "";
    let finish;
    const url = await start((request, response) => {
      request.on("data", (chunk) => received += chunk).on("end", () => response.write("first"));
      finish = () => response.end("last");
    });
    const { readable, writable } = new TransformStream();
    const writer = writable.getWriter();
    const pending = forward(ask("/", { method: "POST", body: readable }), url);
    await writer.write(Buffer.from("one"));
    await until(() => received === "one");
    await writer.write(Buffer.from("two"));
    await writer.close();
    const reader = (await pending).body.getReader();
    assert.equal(`${Buffer.from((await reader.read()).value)}`, "first");
    finish();
    assert.equal(`${Buffer.from((await reader.read()).value)}`, "last");
    assert.equal(received, "onetwo");
  });

  cases.set(`a lost connection is a 502, and a slow answer a 504, over ${over}`, async () => {
    const lost = await start((request) => request.socket.destroy());
    await assert.rejects(forward(ask(), lost), { name: "NetworkError", status: 502 });
    const slow = await start(() => {});
    await assert.rejects(forward(ask(), slow, { timeout: 50 }), { status: 504, message: /50 ms/ });
  });
}

cases.set("redirects, cookies and errors are passed on", async () => {
  const url = await plain((request, response) => {
    const headers = { location: "/next", "set-cookie": ["a=1; Path=/", "b=2"], "alt-svc": "clear" };
    request.resume();
    response.writeHead(Number(request.url.slice(1)), headers).end();
  });
  for (const status of [204, 205, 301, 302, 303, 304, 307, 308, 401, 404, 503]) {
    const response = await forward(ask(`/${status}`, { method: "POST", body: "x" }), url);
    const { headers } = response;
    assert.deepEqual(
      [response.status, headers.get("location"), headers.getSetCookie(), await response.text()],
      [status, "/next", ["a=1; Path=/", "b=2"], ""],
    );
    assert.equal(headers.has("alt-svc"), false);
    headers.set("x-changeable", "yes");
  }
});

cases.set("a response loses its hop-by-hop headers", async () => {
  const url = await raw((socket) =>
    socket.end(
      "HTTP/1.1 200 OK\r\nConnection: close, X-Hop\r\nX-Hop: 1\r\nKeep-Alive: timeout=5\r\n" +
        "X-Kept: 1\r\nTransfer-Encoding: chunked\r\n\r\n2\r\nhi\r\n0\r\n\r\n",
    )
  );
  const response = await forward(ask(), url);
  assert.deepEqual([[...response.headers], await response.text()], [[["x-kept", "1"]], "hi"]);
});

cases.set("a range of a compressed body is passed on as it is, or is a 502", async () => {
  const part = zlib.gzipSync(PAGE).subarray(0, 20);
  const url = await plain((_, response) => {
    response.writeHead(206, { "content-encoding": "gzip", "content-range": "bytes 0-19/99" });
    response.end(part);
  });
  const pending = forward(ask("/", { headers: { range: "bytes=0-19" } }), url);
  if (!("Deno" in globalThis || "Bun" in globalThis)) {
    await assert.rejects(pending, { status: 502 });
  } else assert.deepEqual(Buffer.from(await (await pending).arrayBuffer()), part);
});

cases.set("a conditional request does not forbid the upstream's 304", async () => {
  const request = ask("/", { headers: { "if-none-match": '"a"' } });
  const { headers } = await (await forward(request, await plain(echo))).json();
  assert.equal(headers["if-none-match"], '"a"');
  assert.doesNotMatch(headers["cache-control"] ?? "", /no-cache/);
});

cases.set("what is no HTTP response is a 502", async () => {
  const closed = net.createServer();
  const dead = await listen(closed);
  const urls = [
    await raw((socket) => socket.end("nonsense\r\n\r\n")),
    await raw((socket) => socket.end("HTTP/1.1 999 Odd\r\nContent-Length: 0\r\n\r\n")),
    (await raw((socket) => socket.end("no TLS here"))).replace("http", "https"),
  ];
  await new Promise((resolve) => closed.close(resolve));
  for (const url of [dead, ...urls]) {
    await assert.rejects(forward(ask(), url), { status: 502 }, url);
  }
});

cases.set("a body that is cut short fails, and does not just end", async () => {
  for (
    const framing of ["Content-Length: 9\r\n\r\nhi", "Transfer-Encoding: chunked\r\n\r\n2\r\nhi"]
  ) {
    const url = await raw((socket) => socket.end(`HTTP/1.1 200 OK\r\n${framing}`));
    await assert.rejects(async () => await (await forward(ask(), url)).text());
  }
});

cases.set("a client that leaves cancels the upstream, before and during the body", async () => {
  for (const head of ["", "HTTP/1.1 200 OK\r\nContent-Length: 9\r\n\r\nhi"]) {
    let state = "idle";
    const url = await raw((socket) => {
      state = "asked";
      socket.on("close", () => state = "closed").write(head);
    });
    const leaving = new AbortController();
    const request = ask("/", { signal: leaving.signal });
    const pending = forward(request, url);
    await until(() => state === "asked");
    if (head === "") {
      leaving.abort();
      await assert.rejects(pending, { status: 499 });
    } else await (await pending).body.cancel();
    await until(() => state === "closed" && request);
  }
});

cases.set("an upload that fails is the client's fault", async () => {
  const body = new ReadableStream({
    start: (controller) => controller.enqueue(Buffer.from("half")),
    pull: (controller) => controller.error(new Error("gone")),
  });
  const pending = forward(ask("/", { method: "POST", body }), await plain(echo));
  await assert.rejects(pending, { status: 400, message: /cut short/ });
});

cases.set("an upload is not held in memory, also with a fetch of one's own", async () => {
  const url = await plain((request, response) => {
    let size = 0;
    request.on("data", (chunk) => size += chunk.length).on("end", () => response.end(`${size}`));
  });
  for (const options of [{}, { fetch: (url, init) => fetch(url, { ...init }) }]) {
    const before = process.memoryUsage().rss;
    let [sent, rise] = [0, 0];
    const body = new ReadableStream({
      pull(controller) {
        rise = Math.max(rise, process.memoryUsage().rss - before);
        if (sent++ < 300) controller.enqueue(new Uint8Array(1e6).fill(1));
        else controller.close();
      },
    });
    const response = await forward(ask("/", { method: "POST", body }), url, options);
    assert.equal(await response.text(), "300000000");
    // The sender and the upstream are in this process too, and garbage is not collected at once.
    assert.ok(rise < 200e6, `the memory rose by ${rise} bytes`);
  }
});

cases.set("a fetch of one's own can clone the request, and read both", async () => {
  let signed;
  async function sign(url, init) {
    const request = new Request(url, init);
    signed = await request.clone().text();
    return fetch(request);
  }
  const request = ask("/", { method: "POST", body: "hello" });
  const { body } = await (await forward(request, await plain(echo), { fetch: sign })).json();
  assert.deepEqual([signed, body], ["hello", "hello"]);
});

async function main() {
  for (const [name, run] of cases) {
    if (JSON.parse(process.env.SKIP ?? "[]").some((part) => name.includes(part))) continue;
    const error = await run().then(() => null, (error) => `${error?.stack ?? error}`);
    console.log(JSON.stringify({ name, error }));
  }
  process.exit(0);
}
main();
