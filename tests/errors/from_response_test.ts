import assert from "node:assert/strict";
import * as errors from "../../errors/mod.ts";
import { errorFromResponse } from "../../errors/mod.ts";
import { withSocket } from "./fixtures.ts";
import { test } from "../support/test.ts";

const from = (body: BodyInit | null, status = 503, headers: HeadersInit = {}) =>
  errorFromResponse(new Response(body, { status, headers }));

test("errorFromResponse() finds the message in text, HTML and foreign JSON", async () => {
  const cases = {
    "  upstream\n  is down ": "upstream is down",
    "<!DOCTYPE html><title>Down &amp; out</title><script>x()</script>": "Down & out",
    '<html><body><h1 class="a">Maintenance</h1>': "Maintenance",
    "<html><body><p>layout</p>": "Service Unavailable",
    '{"message":"a"}': "a",
    '{"error":"b"}': "b",
    '{"error":{"message":"c"}}': "c",
    '{"errors":["d","e"]}': "d; e",
    '{"errors":null,"code":{}}': "Service Unavailable",
    '{"broken': '{"broken',
    "\0\0binary": "Service Unavailable",
    "": "Service Unavailable",
  };
  for (const [body, message] of Object.entries(cases)) {
    const error = await from(body);
    assert.ok(error instanceof errors.UnavailableError && error.remote && error.retryable);
    assert.equal(error.message, message);
  }
  const latin = { "content-type": "text/plain; charset=iso-8859-1" };
  assert.equal((await from(Uint8Array.of(99, 97, 102, 233), 500, latin)).message, "café");
});

test("the status decides retryability when the body does not", async () => {
  const retryable = [];
  for (const status of [400, 404, 408, 418, 429, 500, 501, 502, 504]) {
    const error = await from(null, status);
    assert.equal(error.status, status);
    if (error.retryable) retryable.push(status);
  }
  assert.deepEqual(retryable, [408, 429, 500, 502, 504]);
});

test("a code that is unknown here, or means something else, is only a label", async () => {
  for (const code of ["THEIR_OWN", "NOT_FOUND"]) {
    const error = await from(JSON.stringify({ code, classification: "transient" }), 409);
    assert.ok(error instanceof errors.ConflictError);
    assert.deepEqual([error.code, error.status, error.retryable], [code, 409, true]);
  }
});

test("a response that is no failure becomes a permanent DependencyError", async () => {
  const { code, message, retryable } = await from(null, 304);
  assert.deepEqual(
    [code, message, retryable],
    ["DEPENDENCY", "unexpected response with status 304", false],
  );
});

test("Retry-After is read as seconds or as a date", async () => {
  const delay = async (value: string) =>
    (await from(null, 429, { "retry-after": value })).retryAfter;
  assert.equal(await delay("120"), 120_000);
  assert.equal(await delay("Sun, 06 Nov 1994 08:49:37 GMT"), 0);
  for (const value of ["-1", "soon 5", "Monday"]) assert.equal(await delay(value), undefined);

  const time = Date.UTC(2100, 0, 1);
  for (const date of [new Date(time).toUTCString(), "Fri Jan  1 00:00:00 2100"]) {
    const most = time - Date.now();
    const got = (await delay(date))!;
    assert.ok(got <= most && got >= time - Date.now());
  }
});

test("an endless body is cancelled after 64 KiB", async () => {
  let sent = 0;
  let cancelled = false;
  const body = new ReadableStream({
    pull(controller) {
      sent += 1024;
      controller.enqueue(new Uint8Array(1024).fill(97));
    },
    cancel: () => void (cancelled = true),
  }, { highWaterMark: 0 });
  const error = await from(body);
  assert.deepEqual([sent, cancelled], [65_536, true]);
  assert.ok(error.message.length <= 1024);
});

test("a response's text stays private whatever ended its body", async () => {
  const reason = await from("theirs");
  const error = await from(new ReadableStream({ pull: (controller) => controller.error(reason) }));
  assert.equal(errors.publicMessage(error), "Bad Gateway");
});

test("a body that was used or breaks off still gives the error", async () => {
  const used = new Response("x", { status: 404 });
  await used.text();
  assert.ok(await errorFromResponse(used) instanceof errors.NotFoundError);

  const short = "HTTP/1.1 503 No\r\ncontent-length: 99\r\n\r\npartial";
  await withSocket((socket) => socket.end(short), async (url) => {
    const error = await errorFromResponse(await fetch(`${url}stock?k=hunter2`));
    assert.ok(error.status === 503 && error.retryable && error.cause instanceof Error);
    assert.deepEqual(error.context, { remoteUrl: `${url}stock` });
    assert.match(error.operation, /from_response_test\.ts/);
  });
});
