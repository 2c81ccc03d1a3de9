import assert from "node:assert/strict";
import { etag } from "../../middleware/mod.ts";
import { type Handler, Router } from "../../router/mod.ts";
import { testBoth } from "../support/protocols.ts";
import { call, start } from "../support/server.ts";
import { manualStream, nextText } from "./cache_support.ts";
import { test } from "../support/test.ts";

const tagging = (handler: Handler, options = {}) =>
  new Router().use(etag(options)).all("/", handler);
const HELLO = '"2cf24dba5fb0a30e26e83b2ac5b9e29e"';

testBoth("etag() tags a body by its hash, and answers 304 for GET and HEAD", async (start) => {
  await using server = await start(tagging(() => new Response("hello")));
  for (const method of ["GET", "HEAD"]) {
    const first = await server.fetch("/", { method });
    assert.equal(await first.text(), method === "GET" ? "hello" : "");
    assert.equal(first.headers.get("etag"), HELLO);
    const again = await server.fetch("/", { method, headers: { "if-none-match": HELLO } });
    assert.deepEqual([again.status, await again.text()], [304, ""]);
  }
});

test("etag() gives the same bytes the same tag in every kind of body", async () => {
  const bytes = (text: string) => new TextEncoder().encode(text);
  const stream = ReadableStream.from(["he", "llo"].map(bytes));
  for (const body of [bytes("hello"), new Blob(["hel", "lo"]), stream]) {
    const response = await call(tagging(() => new Response(body)), "/");
    assert.deepEqual([response.headers.get("etag"), await response.text()], [HELLO, "hello"]);
  }
});

test("etag() compares weakly, against each tag of a list, and before any date", async () => {
  const date = "Sun, 06 Nov 1994 08:49:37 GMT";
  const headers = { etag: '"a,b"', "last-modified": date };
  const router = tagging(() => new Response("x", { headers }));
  for (
    const [headers, status] of [
      [{ "if-none-match": 'W/"a,b"' }, 304],
      [{ "if-none-match": '"x" , "a,b"' }, 304],
      [{ "if-none-match": "*" }, 304],
      [{ "if-none-match": '"a", "b"' }, 200],
      [{ "if-none-match": '"x"', "if-modified-since": date }, 200],
      [{ "if-modified-since": date }, 304],
      [{ "if-modified-since": "Sunday, 06-Nov-94 08:49:37 GMT" }, 304],
      [{ "if-modified-since": "Sun Nov  6 08:49:37 1994" }, 304],
      [{ "if-modified-since": "Sun, 06 Nov 1994 08:49:36 GMT" }, 200],
      [{ "if-modified-since": "3000" }, 200],
    ] as const
  ) assert.equal((await call(router, "/", { headers })).status, status, JSON.stringify(headers));
});

test("etag() still matches after compression has weakened its tag", async () => {
  const router = tagging(() => new Response("hello ".repeat(100)));
  await using server = await start(router, { compression: true });
  const first = await fetch(server.url);
  await first.text();
  const tag = first.headers.get("etag")!;
  assert.match(tag, /^W\//);
  assert.equal((await fetch(server.url, { headers: { "if-none-match": tag } })).status, 304);
});

test("etag() keeps all headers on a 304 but the body's, and cancels the body", async () => {
  const source = manualStream();
  const router = tagging((_request, ctx) => {
    ctx.responseHeaders.set("etag", '"v1"');
    ctx.responseHeaders.set("content-length", "9");
    const headers = { "set-cookie": "a=1", vary: "Accept", "content-type": "text/html" };
    return new Response(source.body, { headers });
  });
  const response = await call(router, "/", { headers: { "if-none-match": '"v1"' } });
  assert.deepEqual([response.status, source.cancelled], [304, true]);
  assert.deepEqual([...response.headers.keys()].sort(), ["etag", "set-cookie", "vary"]);
});

test("etag() leaves other methods, other statuses and no-store alone", async () => {
  const cases: [string, Handler][] = [
    ["POST", () => new Response("hello")],
    ["GET", () => new Response("hello", { status: 404 })],
    ["GET", () => new Response("hello", { status: 206 })],
    ["GET", () => new Response("hello", { headers: { "cache-control": "no-store" } })],
    ["GET", (_, ctx) => (ctx.responseHeaders.set("cache-control", "no-store"), new Response("a"))],
    ["HEAD", () => new Response(null)],
    ["HEAD", () => new Response("")],
  ];
  for (const [method, handler] of cases) {
    const init = { method, headers: { "if-none-match": HELLO } };
    const { status, headers } = await call(tagging(handler), "/", init);
    assert.ok(status !== 304 && !headers.has("etag"), `${method} ${handler}`);
  }
});

test("etag() sends a stream's headers and chunks as they come", async () => {
  for (const early of ["", "first"]) {
    const source = manualStream();
    if (early) source.send(early);
    await using server = await start(tagging(() => new Response(source.body)));
    const response = await fetch(server.url);
    assert.equal(response.headers.get("etag"), null);
    const reader = response.body!.getReader();
    if (early) assert.equal(await nextText(reader), early);
    source.send("later");
    assert.equal(await nextText(reader), "later");
    source.close();
    assert.ok((await reader.read()).done);
  }
});

test("etag() reads only a little of an endless stream, and passes on a cancel", async () => {
  let [pulls, cancelled] = [0, false];
  const body = new ReadableStream({
    pull: (controller) => (pulls++, controller.enqueue(new Uint8Array())),
    cancel: () => void (cancelled = true),
  });
  await (await call(tagging(() => new Response(body)), "/")).body!.cancel();
  assert.ok(pulls < 100 && cancelled, `${pulls} pulls`);
});

test("etag() passes on a stream's failure", async () => {
  const source = manualStream();
  source.fail(new Error("lost"));
  const response = await call(tagging(() => new Response(source.body)), "/");
  assert.equal(response.headers.get("etag"), null);
  await assert.rejects(response.text(), /lost/);
});

test("etag() hashes up to maxBytes, and sends a longer body whole", async () => {
  for (const [maxBytes, tag] of [[5, HELLO], [4, null]]) {
    const response = await call(tagging(() => new Response("hello"), { maxBytes }), "/");
    assert.deepEqual([response.headers.get("etag"), await response.text()], [tag, "hello"]);
  }
  assert.throws(() => etag({ maxBytes: -1 }), /etag maxBytes is -1/);
});
