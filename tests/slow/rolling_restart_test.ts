// Two instances behind nginx are replaced one after the other, under steady load. As in Kubernetes,
// whoever runs the proxy takes an instance out once its readiness check says so.
import assert from "node:assert/strict";
import { EventSource } from "eventsource";
import { documentedBlocks, startNginx } from "../support/nginx.ts";
import { freePort } from "../support/ports.ts";
import { spawnProgram } from "../support/process.ts";
import { testWithProgram } from "../support/programs.ts";
import { clientFor, tls } from "../support/protocols.ts";
import { sleep, until } from "../support/wait.ts";

const instance = async (name: string) =>
  spawnProgram(
    `
    import { eventStream, json, loadConfig, readiness, Router, serve, serverConfig } from "@sluice/http";
    const pause = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
    const router = new Router()
      .get("/ready", readiness())
      .get("/work", () => pause(30).then(() => json("${name}")))
      .post("/upload", async (request) => json((await request.bytes()).length))
      .get("/events", (request, ctx) => eventStream(request, ctx, async function* () {
        for (let id = Number(request.headers.get("last-event-id")) + 1;; id++) {
          yield { id: String(id), data: "${name}", retry: 50 };
          await pause(20);
        }
      }));
    const { server } = await loadConfig({ server: serverConfig }, { envFile: false, configFile: false });
    await serve(router, { ...server, handleSignals: true }).finished;
  `,
    { SERVER_HOST: "127.0.0.1", SERVER_PORT: String(await freePort()), SERVER_DRAIN_DELAY: "3s" },
  );

async function* slowly() {
  for (let i = 0; i < 8; i++) yield await sleep(25).then(() => new Uint8Array(100_000));
}

testWithProgram("no client sees an error in a rolling restart", ["nginx"], async (program) => {
  await using running = new AsyncDisposableStack();
  const port = await freePort();
  const url = `https://127.0.0.1:${port}`;
  const pool = new Set<string>();
  const config = () =>
    documentedBlocks()[0]
      .replace("listen 443", `listen 127.0.0.1:${port}`)
      .replace("server_name example.com", "server_name 127.0.0.1")
      .replace(
        "server 127.0.0.1:8080;",
        [...pool].map((to) => `server ${new URL(to).host};`).join(" "),
      )
      .replace(/(?<=ssl_certificate )[^;]+/, tls.certFile)
      .replace(/(?<=ssl_certificate_key )[^;]+/, tls.keyFile)
      // So that uploads are under way at the instances, and not only at nginx.
      .replace("location / {", "$& proxy_request_buffering off;");
  const isReady = async (base: string) => {
    const response = await fetch(`${base}/ready`);
    await response.body.cancel();
    return response.ok;
  };
  const old = [running.use(await instance("a1")), running.use(await instance("b1"))];
  for (const each of old) pool.add(await each.url());
  const nginx = running.use(await startNginx(program, config()));

  // A reload closes idle connections, which is between nginx and its clients; so these keep none.
  using client = clientFor(false, { keepAlive: false });
  const answers = { work: [], upload: [] };
  let isOver = false;
  const load = async (name: string, init = () => ({})) => {
    while (!isOver) {
      const answer = await client.fetch(`${url}/${name}`, init())
        .then((response) => response.ok ? response.json() : response.text()).catch(String);
      answers[name].push(answer.data ?? answer);
    }
  };
  const post = () => ({ method: "POST", body: ReadableStream.from(slowly()) });
  const loads = [1, 2, 3].flatMap(() => [load("work"), load("upload", post)]);
  const streams = [1, 2, 3, 4].map(() => {
    const source = new EventSource(`${url}/events`, {
      fetch: client.fetch,
    });
    const events = [];
    source.onmessage = ({ lastEventId, data }) => events.push([Number(lastEventId), data]);
    return { source, events };
  });

  try {
    await until(() => answers.upload.length >= 3 && streams.every(({ events }) => events.length));
    for (const [index, leaving] of old.entries()) {
      const address = await leaving.url();
      leaving.kill("SIGTERM");
      await until(async () => !await isReady(address));
      pool.delete(address);
      await nginx.reload(config());
      assert.equal((await leaving.exited).code, 0, leaving.output.stderr);

      const fresh = await running.use(await instance(`${"ab"[index]}2`)).url();
      await until(() => isReady(fresh));
      pool.add(fresh);
      await nginx.reload(config());
    }
    await until(() => answers.work.includes("b2"));
    await until(() => streams.every(({ events }) => events.at(-1)[1].endsWith("2")));
  } finally {
    isOver = true;
    for (const { source } of streams) source.close();
    await Promise.all(loads);
  }

  assert.deepEqual([...new Set(answers.work)].sort(), ["a1", "a2", "b1", "b2"]);
  assert.deepEqual([...new Set(answers.upload)], [800_000]);
  for (const { events } of streams) {
    assert.deepEqual(events.map(([id]) => id), events.map((_, index) => index + 1));
  }
  assert.doesNotMatch(nginx.output.stderr, /\[error\]/);
});
