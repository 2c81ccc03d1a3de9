import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { once } from "node:events";
import { statSync, truncateSync, writeFileSync } from "node:fs";
import http from "node:http";
import { join } from "node:path";
import { tempFolder } from "../support/files.ts";
import { spawnProgram } from "../support/process.ts";
import { notOn } from "../support/runtime.ts";
import { SERVE } from "../support/serve.ts";
import { test } from "../support/test.ts";
import { sleep } from "../support/wait.ts";

const MB = 1_000_000;
const SIZE = 300 * MB;

/** Stores and sends files. `/rise` says how far its memory rose since it was last asked. */
const SERVICE = `
  import { writeFile } from "node:fs/promises";
  import process from "node:process";
  import { forward, Router, serveStatic, text } from "@sluice/http";
  import { serve } from "${SERVE}";

  let [idle, peak] = [0, 0];
  setInterval(() => peak = Math.max(peak, process.memoryUsage.rss()), 5);
  const root = process.env.ROOT;
  const router = new Router()
    .get("/rise", () => {
      const rise = peak - idle;
      idle = peak = process.memoryUsage.rss();
      return text(String(rise));
    })
    .put("/files/:name", async (request, ctx) => {
      await writeFile(root + "/" + ctx.params.name, request.body);
      return text("stored");
    })
    .get("/files/:name", serveStatic({ root }))
    .mount("/forwarded", (request) => forward(request, server.url + "/files"));
  const server = serve(router, { host: "127.0.0.1", port: 0, readTimeout: 0, writeTimeout: 0 });
`;

async function upload(url: string, size: number) {
  const request = http.request(url, {
    method: "PUT",
    headers: { "content-length": size },
    agent: false,
  });
  const answered = once(request, "response");
  const block = Buffer.alloc(MB, 1);
  for (let sent = 0; sent < size; sent += MB) {
    if (!request.write(block)) await once(request, "drain");
  }
  request.end();
  await once((await answered)[0].resume(), "end");
}

/** Reads nothing for a while, so that a server without backpressure would run ahead. */
async function download(url: string, pause: number) {
  const [response] = await once(http.get(url, { agent: false }), "response");
  await sleep(pause);
  let size = 0;
  for await (const chunk of response) size += chunk.length;
  return size;
}

/** Runs `move` with a small file, which loads and compiles what it needs, and then a large one. */
async function assertStreams(move: (url: string, file: string, size: number) => Promise<void>) {
  using folder = tempFolder();
  await using service = spawnProgram(SERVICE, { ROOT: folder.path });
  const url = await service.url();
  const rise = async () => Number(await (await fetch(`${url}/rise`)).text());
  await move(url, join(folder.path, "a.bin"), MB);
  await rise();
  await move(url, join(folder.path, "a.bin"), SIZE);
  const bytes = await rise();
  assert.ok(bytes < 50 * MB, `the memory rose by ${Math.round(bytes / MB)} MB`);
}

test(
  "an upload of 300 MB is stored within 50 MB of idle",
  notOn("Deno.serve", "Deno frees used chunks later"),
  () =>
    assertStreams(async (url, file, size) => {
      await upload(`${url}/files/a.bin`, size);
      assert.equal(statSync(file).size, size);
    }),
);

for (const path of ["/files", "/forwarded"]) {
  test(`a slow client gets 300 MB from ${path} within 50 MB of idle`, () =>
    assertStreams(async (url, file, size) => {
      writeFileSync(file, "");
      truncateSync(file, size);
      assert.equal(await download(`${url}${path}/a.bin`, size === SIZE ? 2000 : 0), size);
    }));
}
