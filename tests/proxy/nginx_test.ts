// The service behind a real nginx that ends TLS, with the block that docs/deploy.md prints.
import assert from "node:assert/strict";
import { once } from "node:events";
import { connect } from "node:tls";
import { accessLog, cache, csrf, eventStream, json, rateLimit, Router } from "../../mod.ts";
import { readText } from "../support/files.ts";
import { captureLogs } from "../support/logs.ts";
import { documentedBlocks, startNginx } from "../support/nginx.ts";
import { freePort } from "../support/ports.ts";
import { spawnProgram } from "../support/process.ts";
import { testWithProgram } from "../support/programs.ts";
import { clientFor, tls } from "../support/protocols.ts";
import { rawClient } from "../support/raw_client.ts";
import { upgradeWebSocket } from "../support/serve.ts";
import { start } from "../support/server.ts";

testWithProgram("the documented nginx block", ["nginx"], async (program, t) => {
  const { logger, lines } = captureLogs();
  const router = new Router({ logger, trustedProxies: ["127.0.0.1"] }).use(accessLog(), csrf())
    .all("/", (_request, ctx) => json([ctx.clientAddress, ctx.url.href]))
    .get("/ws", (request) => {
      const { socket, response } = upgradeWebSocket(request);
      socket.onmessage = ({ data }) => socket.send(`echo ${data}`);
      return response;
    })
    .get("/events", (request, ctx) =>
      eventStream(request, ctx, async function* () {
        yield { data: "at once" };
        await once(ctx.closing, "abort");
      }));
  router.group("/limited").use(rateLimit({ limit: 1, window: 60_000 })).get("/", () => json(""));
  router.group("/cached").use(cache()).get(
    "/",
    (_request, ctx) => json(ctx.url.origin, { headers: { "cache-control": "max-age=60" } }),
  );
  await using service = await start(router);

  const port = await freePort();
  const url = `https://127.0.0.1:${port}`;
  const block = documentedBlocks()[0]
    .replace("listen 443", `listen 127.0.0.1:${port}`)
    .replace("server_name example.com", "server_name 127.0.0.1")
    .replace("127.0.0.1:8080", `127.0.0.1:${service.port}`)
    .replace(/(?<=ssl_certificate )[^;]+/, tls.certFile)
    .replace(/(?<=ssl_certificate_key )[^;]+/, tls.keyFile);
  await using _nginx = await startNginx(program, block);

  const from = async (localAddress: string, path: string, init = {}) => {
    using client = clientFor(false, { localAddress });
    const response = await client.fetch(url + path, init);
    return await response.json();
  };

  await t.step("gives the client's address and URL, whatever the client claims", async () => {
    const headers = {
      "x-forwarded-for": "192.0.2.66",
      "x-forwarded-proto": "http",
      "x-forwarded-host": "evil.example",
      forwarded: "for=192.0.2.66;host=evil.example",
    };
    assert.deepEqual((await from("127.0.0.2", "/?q", { headers })).data, [
      "127.0.0.2",
      `${url}/?q`,
    ]);
    assert.equal(lines.at(-1).address, "127.0.0.2");
  });

  await t.step("lets no client choose the host", async () => {
    const ask = async (target: string) => {
      const ca = readText(tls.certFile);
      await using client = rawClient(connect({ host: "127.0.0.1", port, ca }));
      await client.send(`GET ${target} HTTP/1.0\r\nHost: evil.example\r\n\r\n`);
      await client.response();
      return client.received;
    };
    assert.match(await ask("/"), /^HTTP\/1.1 421/);
    assert.ok((await ask("https://127.0.0.1/")).includes(`"${url}/"`));
  });

  await t.step("lets rateLimit, csrf and cache tell clients and schemes apart", async () => {
    const statuses = [];
    for (const client of ["127.0.0.2", "127.0.0.3", "127.0.0.2"]) {
      statuses.push((await from(client, "/limited")).status);
    }
    for (const origin of [url, url.replace("https", "http")]) {
      statuses.push((await from("127.0.0.2", "/", { method: "POST", headers: { origin } })).status);
    }
    assert.deepEqual(statuses, [200, 200, 429, 200, 403]);

    const plain = await router.fetch(new Request(`http://127.0.0.1:${port}/cached`));
    assert.equal((await plain.json()).data, url.replace("https", "http"));
    assert.equal((await from("127.0.0.2", "/cached")).data, url);
  });

  await t.step("passes events on at once", async () => {
    using client = clientFor(true);
    let received = "";
    for await (const chunk of (await client.fetch(`${url}/events`)).body) {
      if ((received += new TextDecoder().decode(chunk)).includes("at once")) break;
    }
    assert.match(received, /data: at once/);
  });

  await t.step("passes WebSockets on", async () => {
    await using client = spawnProgram(
      `const socket = new WebSocket("wss://127.0.0.1:${port}/ws");
      socket.onopen = () => socket.send("hi");
      socket.onmessage = ({ data }) => (console.log(data), socket.close());`,
      { DENO_CERT: tls.certFile, NODE_EXTRA_CA_CERTS: tls.certFile },
    );
    await client.exited;
    assert.equal(client.output.stdout, "echo hi\n");
  });
});
