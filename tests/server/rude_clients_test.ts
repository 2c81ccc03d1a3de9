// Nothing that a client sends may end or hang the server. CI runs this on older Denos too.
import assert from "node:assert/strict";
import { spawn, spawnScript } from "../support/process.ts";
import { testWithProgram } from "../support/programs.ts";
import { clientFor, upload } from "../support/protocols.ts";
import { connectRaw } from "../support/raw_client.ts";
import { isWindows, notOn, onlyOn } from "../support/runtime.ts";
import { sleep, until } from "../support/wait.ts";
import { test } from "../support/test.ts";

const PATHS =
  "/ /slow /plain /empty /never /signal /text /json /pipe /echo /timed /ws /ws-fault /ws-late /none"
    .split(" ");
const JSON_TYPE = "Content-Type: application/json\r\n";
const HANDSHAKE = "Upgrade: websocket\r\nConnection: Upgrade\r\nSec-WebSocket-Version: 13\r\n" +
  "Sec-WebSocket-Key: AAAAAAAAAAAAAAAAAAAAAA==\r\n";

/** The method, and all that follows the Host header. */
const MESSAGES = {
  "a plain GET": ["GET", "\r\n"],
  "a HEAD": ["HEAD", "\r\n"],
  "a GET with half a body": ["GET", "Content-Length: 9\r\n\r\n12"],
  "half a body": ["POST", `${JSON_TYPE}Content-Length: 9\r\n\r\n12`],
  "a large length and no body": ["POST", `${JSON_TYPE}Content-Length: 5000000\r\n\r\n`],
  "an expectation": ["POST", `${JSON_TYPE}Expect: 100-continue\r\nContent-Length: 50\r\n\r\n`],
  "one chunk": ["POST", `${JSON_TYPE}Transfer-Encoding: chunked\r\n\r\n2\r\n12\r\n`],
  "a large chunk": ["POST", `${JSON_TYPE}Transfer-Encoding: chunked\r\n\r\nb\r\n12345678901\r\n`],
  "a broken chunk": ["POST", `${JSON_TYPE}Transfer-Encoding: chunked\r\n\r\n2\r\n12\r\nzz\r\n`],
  "a handshake": ["GET", `${HANDSHAKE}\r\n`],
  "half a handshake": ["GET", "Upgrade: websocket\r\n\r\n"],
  "a handshake without Connection": ["GET", `${HANDSHAKE.replace("Connection", "X")}\r\n`],
  "a handshake with a body": ["POST", `${HANDSHAKE}Content-Length: 9\r\n\r\n12`],
};

async function rudeService() {
  const service = spawnScript(["tests/fixtures/sturdy_service.ts"]);
  const url = await service.url();
  return Object.assign(service, {
    port: Number(new URL(url).port),
    secureUrl: /https:\S+/.exec(service.output.stdout)[0],
    async checkAlive(after: string) {
      const answer = await fetch(url, { signal: AbortSignal.timeout(20_000) })
        .then((response) => response.text(), String);
      assert.equal(
        answer,
        "alive",
        `after ${after}:\n${service.output.stderr.replace(/^{.*\n/gm, "")}`,
      );
    },
  });
}

test("the server outlives clients that stall or leave at any point", async (t) => {
  for (const [name, [method, rest]] of Object.entries(MESSAGES)) {
    await t.step(name, async () => {
      await using service = await rudeService();
      await Promise.all(PATHS.flatMap((path) =>
        [0, 10, 200].map(async (stay) => {
          await using client = await connectRaw(service.port);
          await client.send(`${method} ${path} HTTP/1.1\r\nHost: a\r\n${rest}`);
          await sleep(stay);
        })
      ));
      await sleep(50);
      await service.checkAlive(name);
      if (isWindows) return;
      service.kill("SIGTERM");
      assert.equal((await service.exited).code, 0, service.output.stderr.slice(-1500));
    });
  }
});

test("the server outlives HTTP/2 streams that are reset at any point", async () => {
  await using service = await rudeService();
  using client = clientFor(true);
  await (await client.fetch(service.secureUrl)).text();
  await Promise.all(
    PATHS.flatMap((path) =>
      [5, 15, 200].flatMap((stay) =>
        [false, true].map(async (hasBody) => {
          const body = upload("12");
          const init = { signal: AbortSignal.timeout(stay), ...hasBody && body.init };
          await client.fetch(service.secureUrl + path, init).then((response) => response.text())
            .catch(
              String,
            );
          body.finish();
        })
      )
    ),
  );
  await sleep(250);
  await service.checkAlive("resets");
});

/** Node's client, which can speak HTTP/2 without TLS, and add a Host as HTTP/1.1 would. */
const RESETTER = `
  const [url, ...paths] = process.argv.slice(1);
  const client = require("node:http2").connect(url);
  client.on("connect", async () => {
    for (const stay of [0, 10]) {
      for (const path of paths) {
        const stream = client.request({ ":path": path, host: new URL(url).host });
        stream.on("error", () => {});
        if (stay) await new Promise((resolve) => setTimeout(resolve, stay));
        stream.close(8);
      }
    }
    setTimeout(() => client.destroy(), 200);
  });
`;

const h2c = onlyOn("Deno.serve", "other engines speak HTTP/2 only over TLS");

testWithProgram("the server outlives resets on HTTP/2 without TLS", ["node"], h2c, async (node) => {
  await using service = await rudeService();
  await using client = spawn([node, "-e", RESETTER, `http://127.0.0.1:${service.port}`, ...PATHS]);
  const { success } = await client.exited;
  await service.checkAlive("resets");
  assert.ok(success, client.output.stderr);
});

test(
  "a flood of one-byte chunks meets its deadline, and blocks no other request",
  notOn("deno-public-apis", "serve warns that it cannot pace these"),
  async () => {
    const chunks = "1\r\n \r\n".repeat(200_000);
    for (const path of ["/text", "/pipe"]) {
      await using service = await rudeService();
      await using client = await connectRaw(service.port);
      await client.send(`POST ${path} HTTP/1.1\r\nHost: a\r\nTransfer-Encoding: chunked\r\n\r\n`);
      const flood = (async () => {
        while (client.received === "") await client.send(chunks);
      })().catch(String);
      await until(() => client.received !== "" || client.ended);
      // A connection that is closed in the middle of a flood may lose its answer.
      assert.match(client.received, /^HTTP\/1.1 408 |^$/);
      await service.checkAlive("a flood");
      service.kill("SIGKILL");
      await flood;
    }
  },
);
