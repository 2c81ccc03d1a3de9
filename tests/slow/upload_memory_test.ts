import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { once } from "node:events";
import http from "node:http";
import { text } from "node:stream/consumers";
import { spawnProgram } from "../support/process.ts";
import { SERVE } from "../support/serve.ts";
import { test } from "../support/test.ts";

const MB = 1_000_000;

/** Forwards each upload, and says how far its memory rose. */
const FRONT = `
  import process from "node:process";
  import { forward } from "@sluice/http/http";
  import { serve } from "${SERVE}";

  serve(async (request) => {
    const idle = process.memoryUsage.rss();
    let peak = idle;
    const timer = setInterval(() => peak = Math.max(peak, process.memoryUsage.rss()), 5);
    const size = await (await forward(request, process.env.UPSTREAM)).json();
    clearInterval(timer);
    return Response.json({ size, rise: peak - idle });
  }, { host: "127.0.0.1", port: 0, readTimeout: 200_000, writeTimeout: 200_000 });
`;

async function upload(url: string, megabytes: number) {
  const headers = { "content-length": megabytes * MB };
  const request = http.request(url, { method: "POST", headers, agent: false });
  const answered = once(request, "response");
  const block = Buffer.alloc(MB, 1);
  for (let sent = 0; sent < megabytes; sent++) {
    if (!request.write(block)) await once(request, "drain");
  }
  request.end();
  return JSON.parse(await text((await answered)[0]));
}

test("forward() streams an upload of 400 MB within 50 MB of idle", async () => {
  await using upstream = http.createServer((request, response) => {
    let size = 0;
    response.setHeader("connection", "close");
    request.on("data", (chunk) => size += chunk.length).on("end", () => response.end(`${size}`));
  });
  await once(upstream.listen(0, "127.0.0.1"), "listening");
  await using front = spawnProgram(FRONT, {
    UPSTREAM: `http://127.0.0.1:${upstream.address().port}`,
  });
  const url = await front.url();
  // The first request loads and compiles the runtime's `fetch`.
  await upload(url, 1);
  const { size, rise } = await upload(url, 400);
  assert.equal(size, 400 * MB);
  assert.ok(rise < 50 * MB, `the memory rose by ${Math.round(rise / MB)} MB`);
});
