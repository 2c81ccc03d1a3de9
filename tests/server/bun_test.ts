import assert from "node:assert/strict";
import { randomBytes } from "node:crypto";
import { readdirSync, readlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { json, readJson, requestId, Router, serveStatic, text } from "../../mod.ts";
import { tempFolder } from "../support/files.ts";
import { testBoth } from "../support/protocols.ts";
import { onlyOn } from "../support/runtime.ts";
import { start } from "../support/server.ts";
import { test } from "../support/test.ts";
import { sleep, until } from "../support/wait.ts";

const bunOnly = onlyOn("bun", "only Bun has Bun.serve");

test('a router runs under a bare Bun.serve, and with engine: "node:http"', bunOnly, async () => {
  const router = new Router().use(requestId())
    .post("/", async (request) => json(await readJson(request)));
  using bare = globalThis.Bun.serve({ hostname: "127.0.0.1", port: 0, fetch: router.fetch });
  await using server = await start(router, { engine: "node:http" });
  for (const { url } of [bare, server]) {
    const init = { method: "POST", headers: { "content-type": "application/json" }, body: "7" };
    const response = await fetch(url, init);
    assert.deepEqual(await response.json(), { data: 7, status: 200 });
    assert.ok(response.headers.has("x-request-id"));
  }
});

test("a stream that breaks its Content-Length fails, though Bun omits that", bunOnly, async () => {
  const router = new Router().get("/:length", (_request, { params }) => {
    const body = ReadableStream.from([sleep(5).then(() => new Uint8Array(3))]);
    return new Response(body, { headers: { "content-length": params.length } });
  });
  await using server = await start(router);
  const get = async (length) => (await (await fetch(`${server.url}/${length}`)).bytes()).length;
  assert.equal(await get(3), 3);
  for (const length of [2, 4]) await assert.rejects(get(length));
});

test("a plain string keeps its type, and is compressed", bunOnly, async () => {
  for (const compression of [false, true]) {
    await using server = await start(() => new Response("a".repeat(1000)), { compression });
    const { headers } = await fetch(server.url, {
      decompress: false,
      headers: { "accept-encoding": "gzip" },
    });
    assert.match(headers.get("content-type"), /^text\/plain/);
    assert.equal(headers.has("content-encoding"), compression);
  }
});

/** How many descriptors of this process are open on `path`. */
function descriptorsOf(path) {
  return readdirSync("/proc/self/fd").filter((name) => {
    try {
      return readlinkSync(`/proc/self/fd/${name}`) === path;
    } catch {
      return false;
    }
  }).length;
}

testBoth("Bun's own file sends what the stream would, and is closed", bunOnly, async (start) => {
  using folder = tempFolder();
  const path = join(folder.path, "a.bin");
  const bytes = new Uint8Array(randomBytes(8 << 20));
  writeFileSync(path, bytes);
  const router = new Router().use(async (request, _ctx, next) => {
    const response = await next();
    if (request.headers.has("x-change")) writeFileSync(path, "changed");
    return request.headers.has("x-replace")
      ? text("replaced")
      : new Response(response.body, response);
  }).get("/:path*", serveStatic({ root: folder.path }));
  await using server = await start(router);
  const get = (headers) => server.fetch("/a.bin", { headers });

  const cases = [
    [{}, 200, bytes],
    [{ range: "bytes=5-100004" }, 206, bytes.subarray(5, 100_005)],
    [{ range: "bytes=0-" }, 206, bytes],
    [{ range: "bytes=5-9", "if-range": '"old"' }, 200, bytes],
    [{ "x-replace": "" }, 200, new TextEncoder().encode("replaced")],
  ];
  for (const [headers, status, expected] of cases) {
    const response = await get(headers);
    const isSame = globalThis.Buffer.compare(await response.bytes(), expected) === 0;
    assert.deepEqual([response.status, isSame], [status, true], JSON.stringify(headers));
  }
  await (await get({})).body.cancel();
  await assert.rejects(get({ "x-change": "" }).then((response) => response.bytes()));
  if (process.platform === "linux") await until(() => descriptorsOf(path) === 0);
});
