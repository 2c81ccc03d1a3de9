import assert from "node:assert/strict";
import { testWithProgram } from "../support/programs.ts";
import { spawn } from "../support/process.ts";
import { tls } from "../support/protocols.ts";
import { start } from "../support/server.ts";

/** Reads nothing for two seconds, and then prints how much it got. */
const LATE_READER = `
  const [url, file] = process.argv.slice(1);
  const { get } = require(url.startsWith("https") ? "node:https" : "node:http");
  const ca = require("node:fs").readFileSync(file);
  get(url, { ca }, (response) => setTimeout(() => {
    let received = 0;
    response.on("data", (chunk) => received += chunk.length).on("error", () => {});
    response.on("close", () => console.log(received));
  }, 2000));
`;

testWithProgram(
  "a stop delivers a stream that just overfills the socket",
  ["node"],
  async (node) => {
    // Linux takes about 4 MiB. Each size has a server of its own, which no other response keeps open.
    const sizes = Array.from({ length: 8 }, (_, i) => 4_150_000 + i * 50_000);
    const chunk = new Uint8Array(10_000);
    for (const options of [{}, tls]) {
      await Promise.all(sizes.map(async (size) => {
        await using server = await start(() => {
          server.shutdown();
          return new Response(ReadableStream.from(Array(size / chunk.length).fill(chunk)));
        }, options);
        await using client = spawn([node, "-e", LATE_READER, server.url, tls.certFile]);
        await client.exited;
        assert.equal(client.output.stdout, `${size}\n`);
        await server.finished;
      }));
    }
  },
);
