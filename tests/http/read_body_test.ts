import assert from "node:assert/strict";
import { connect } from "node:http2";
import { json, readForm, readJson } from "../../http/mod.ts";
import { Router } from "../../router/mod.ts";
import { readText } from "../support/files.ts";
import { captureLogs } from "../support/logs.ts";
import { tls } from "../support/protocols.ts";
import { connectRaw } from "../support/raw_client.ts";
import { isOn } from "../support/runtime.ts";
import { start } from "../support/server.ts";
import { until } from "../support/wait.ts";
import { endless, post } from "./read_support.ts";
import { test } from "../support/test.ts";

const JSON_TYPE = "application/json";
const FORM_TYPE = "application/x-www-form-urlencoded";
const HEAD = `POST / HTTP/1.1\r\nHost: localhost\r\nContent-Type: ${JSON_TYPE}\r\n`;

/** A server that echoes JSON of up to `limit` bytes. */
function startEcho(limit?: number, options = {}) {
  const { logger, lines } = captureLogs();
  const seen = { started: 0, statuses: [] as number[] };
  const router = new Router({ logger })
    .use(async (_request, _ctx, next) => {
      seen.started++;
      const response = await next();
      seen.statuses.push(response.status);
      return response;
    })
    .post("/", async (request) => json(await readJson(request, undefined, { limit })));
  return Object.assign(start(router, options), { seen, logged: lines });
}

test("at limit 10, bodies of 0, 10 and 11 bytes pass, pass and fail", async () => {
  const form = (size: number) =>
    readForm(post("a".repeat(size), FORM_TYPE), undefined, { limit: 10 });
  assert.deepEqual(await form(0), {});
  assert.deepEqual(await form(10), { aaaaaaaaaa: "" });
  await assert.rejects(form(11), {
    status: 413,
    message: "the request body is larger than 10 bytes",
  });
});

test("the limit is the same over a socket, with a length or in chunks", async () => {
  await using server = await startEcho(10);
  for (const [text, status] of [["", 400], ["1234567890", 200], ["12345678901", 413]] as const) {
    for (const body of [text, new Blob([text]).stream().pipeThrough(new TransformStream())]) {
      const headers = { "content-type": JSON_TYPE };
      const response = await fetch(server.url, { method: "POST", headers, body, duplex: "half" });
      assert.equal((await response.json()).status, status);
    }
  }
});

test("the limit counts bytes, and is 1 MiB by default", async () => {
  await assert.rejects(readJson(post('"ééééé"', JSON_TYPE), undefined, { limit: 10 }), {
    status: 413,
  });
  const text = "x".repeat(1024 * 1024 - 2);
  assert.equal(await readJson(post(`"${text}"`, JSON_TYPE)), text);
  await assert.rejects(readJson(post(`"${text}x"`, JSON_TYPE)), { status: 413 });
});

test("an endless body is stopped at the limit, whatever Content-Length claims", async () => {
  for (const length of ["2", "0", "-1", "abc", "2, 2"]) {
    const { stream, seen } = endless(100);
    const request = post(stream, JSON_TYPE, { "content-length": length });
    await assert.rejects(readJson(request, undefined, { limit: 1000 }), { status: 413 });
    assert.deepEqual(seen, { sent: 1100, cancelled: true });
  }
});

test("a served request's headers on another body earn it no trust", async () => {
  const { stream, seen } = endless();
  await using server = await start(async (request) => {
    const copy = new Request(request.url, {
      method: "POST",
      headers: request.headers,
      body: stream,
      duplex: "half",
    });
    return json(await readJson(copy, undefined, { limit: 10 }));
  });
  const headers = { "content-type": JSON_TYPE };
  const response = await fetch(server.url, { method: "POST", headers, body: "1" });
  assert.equal((await response.json()).status, 413);
  assert.equal(seen.cancelled, true);
});

test("a body whose length the server enforces is read without a stream", async () => {
  await using server = await start((request) => {
    Object.defineProperty(request, "body", { get: () => assert.fail("the stream was built") });
    return readJson(request).then(json);
  });
  const headers = { "content-type": JSON_TYPE };
  const response = await fetch(server.url, { method: "POST", headers, body: "[1]" });
  assert.deepEqual(await response.json(), { data: [1], status: 200 });
});

test("the server does enforce Content-Length: alone, beside chunks, and on HTTP/2", async () => {
  await using server = await startEcho(10);
  const long = "1".repeat(20);
  await using plain = await connectRaw(server.port);
  await plain.send(`${HEAD}Connection: close\r\nContent-Length: 2\r\n\r\n${long}`);
  // Deno's `node:http` ends the connection at the surplus bytes, before the handler can answer.
  const expected = isOn("deno") && isOn("node:http") ? /^$/ : /^\{"data":11,/;
  assert.match((await plain.response()).body, expected);

  await using both = await connectRaw(server.port);
  await both.send(
    `${HEAD}Content-Length: 2\r\nTransfer-Encoding: chunked\r\n\r\n14\r\n${long}\r\n0\r\n\r\n`,
  );
  assert.ok([400, 413].includes((await both.response()).status));

  // Only Deno.serve speaks HTTP/2 without TLS.
  await using second = await startEcho(10, isOn("Deno.serve") ? {} : tls);
  const session = connect(second.url, { ca: readText(tls.certFile) });
  // node:http2 ends the whole connection, and the stream's error says so too.
  const closed = new Promise((resolve) => session.on("error", () => {}).on("close", resolve));
  const stream = session.request({
    ":method": "POST",
    "content-type": JSON_TYPE,
    "content-length": 2,
  });
  const outcome = await new Promise((resolve) => {
    stream.on("error", () => resolve("reset")).on("response", (head) => resolve(head[":status"]));
    stream.write(long, () => stream.end("1"));
  });
  session.close();
  await closed;
  assert.ok(outcome === "reset" || outcome === 400, `got ${outcome}`);
  assert.deepEqual([...server.logged, ...second.logged], []);
});

test("the 413 does not wait for the rest of the body", async () => {
  await using server = await startEcho(10);
  for (
    const rest of [
      "Content-Length: 5000000\r\n\r\n",
      "Transfer-Encoding: chunked\r\n\r\nb\r\n12345678901\r\n",
    ]
  ) {
    await using client = await connectRaw(server.port);
    await client.send(HEAD + rest);
    assert.equal((await client.response()).status, 413);
  }
});

test("a body in many pieces is put together, even inside a character", async () => {
  const text = "é😀".repeat(50);
  const bytes = Array.from(new TextEncoder().encode(`"${text}"`), (byte) => Uint8Array.of(byte));
  assert.equal(await readJson(post(ReadableStream.from(bytes), JSON_TYPE)), text);
});

test("a client that leaves, or breaks its chunks, is a 400 and no line in the log", async () => {
  await using server = await startEcho();
  const chunked = "Transfer-Encoding: chunked\r\n\r\n2\r\n12\r\n";
  const cases = [["Content-Length: 9\r\n\r\n12", ""], [chunked, ""], [chunked, "zz\r\n"]];
  for (const [index, [first, second]] of cases.entries()) {
    {
      await using client = await connectRaw(server.port);
      await client.send(HEAD + first);
      await until(() => server.seen.started > index);
      await client.send(second);
      if (second) await until(() => server.seen.statuses.length > index);
    }
    await until(() => server.seen.statuses.length > index);
  }
  assert.deepEqual(server.seen.statuses, [400, 400, 400]);
  assert.deepEqual([server.logged, server.lines.filter(({ level }) => level === "error")], [
    [],
    [],
  ]);
});

test("an upload that stalls gets the server's 408", async () => {
  await using server = await startEcho(undefined, { readTimeout: 30 });
  for (
    const rest of ["Content-Length: 9\r\n\r\n12", "Transfer-Encoding: chunked\r\n\r\n2\r\n12\r\n"]
  ) {
    await using client = await connectRaw(server.port);
    await client.send(HEAD + rest);
    assert.equal((await client.response()).status, 408);
  }
  assert.deepEqual(server.logged, []);
});

test("a middleware and then a handler can both read the body", async () => {
  const router = new Router()
    .use(async (request, _ctx, next) => {
      Object.assign(await readJson(request) as object, { changed: true });
      return next();
    })
    .post("/", async (request) => json(await readJson(request)));
  await using server = await start(router);
  const headers = { "content-type": JSON_TYPE };
  const response = await fetch(server.url, { method: "POST", headers, body: '{"a":1}' });
  assert.deepEqual((await response.json()).data, { a: 1 });
});

test("readers may overlap, and each has its own limit", async () => {
  const request = post("a=1234", FORM_TYPE);
  assert.deepEqual(await Promise.all([readForm(request), readForm(request)]), [{ a: "1234" }, {
    a: "1234",
  }]);
  await assert.rejects(readForm(request, undefined, { limit: 5 }), { status: 413 });
  assert.deepEqual(await readForm(request), { a: "1234" });
});

test("a body that was read some other way is the program's fault, and named", async () => {
  const request = post("1", JSON_TYPE);
  await request.text();
  await assert.rejects(readJson(request), { name: "TypeError", message: /read already/ });
});

test("a route's limit replaces the default, and a reader's own limit still holds", async () => {
  const limited = (body: string, bytes: number) => {
    const request = post(body, JSON_TYPE);
    const router = new Router();
    router.group("", { limits: { body: bytes } }).all("/:path*", () => new Response());
    router.fetch(request);
    return request;
  };
  const text = "x".repeat(2 * 1024 * 1024);
  assert.equal(await readJson(limited(`"${text}"`, 3 * 1024 * 1024)), text);
  await assert.rejects(readJson(limited("123", 2)), { status: 413, message: /than 2 bytes/ });
  await assert.rejects(readJson(limited("123", 9), undefined, { limit: 1 }), /than 1 bytes/);
});
