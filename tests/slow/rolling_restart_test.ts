// Two instances behind nginx are replaced one after the other, under steady load. As in Kubernetes,
// whoever runs the proxy takes an instance out once its readiness check says so.
import assert from "node:assert/strict";
import { EventSource } from "eventsource";
import { documentedBlocks, startNginx } from "../support/nginx.ts";
import { freePort } from "../support/ports.ts";
import { ROOT, scriptCommand, spawn, spawnProgram } from "../support/process.ts";
import { findProgram, testWithProgram } from "../support/programs.ts";
import { clientFor, tls } from "../support/protocols.ts";
import { statusOf } from "../support/recipes.ts";
import { spawnServer } from "../support/redis_server.ts";
import { installPackages } from "../support/runner/packages.ts";
import { nodeFlags } from "../support/runner/setup.ts";
import { onlyOn } from "../support/runtime.ts";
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

async function isReady(base: string) {
  return await statusOf(`${base}/ready`) === 200;
}

/** nginx, as the docs set it up, in front of the instances `old`. */
async function startProxy(program: string, old: ReturnType<typeof spawn>[]) {
  const port = await freePort();
  const url = `https://127.0.0.1:${port}`;
  const pool = new Set(await Promise.all(old.map((each) => each.url())));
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
  const nginx = await startNginx(program, config());
  return {
    ...nginx,
    url,
    /** Stops an instance, and takes it out once it is not ready. */
    async remove(leaving: ReturnType<typeof spawn>) {
      const address = await leaving.url();
      leaving.kill("SIGTERM");
      await until(async () => !await isReady(address));
      pool.delete(address);
      await nginx.reload(config());
      assert.equal((await leaving.exited).code, 0, leaving.output.stderr);
    },
    async add(fresh: ReturnType<typeof spawn>) {
      const address = await fresh.url();
      await until(() => isReady(address));
      pool.add(address);
      await nginx.reload(config());
    },
  };
}

testWithProgram("no client sees an error in a rolling restart", ["nginx"], async (program) => {
  await using running = new AsyncDisposableStack();
  const old = [running.use(await instance("a1")), running.use(await instance("b1"))];
  const proxy = running.use(await startProxy(program, old));
  const { url } = proxy;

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
      await proxy.remove(leaving);
      await proxy.add(running.use(await instance(`${"ab"[index]}2`)));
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
  assert.doesNotMatch(proxy.output.stderr, /\[error\]/);
});

// The test needs all three, so it names the first that is missing.
const missing = ["nginx", "redis-server", "node24"].find((name) => !findProgram([name]));

testWithProgram(
  "Node.js takes over from Deno, and no client sees an error, loses its session or misses an event",
  [missing ?? "nginx"],
  onlyOn("deno", "it starts both runtimes itself"),
  async (program) => {
    installPackages();
    await using running = new AsyncDisposableStack();
    const redis = await spawnServer(findProgram(["redis-server"]));
    running.defer(redis.stop);
    const env = {
      SERVER_HOST: "127.0.0.1",
      SERVER_PORT: "0",
      SERVER_DRAIN_DELAY: "3s",
      REDIS_URL: `redis://127.0.0.1:${redis.port}`,
      SESSION_SECRET: crypto.randomUUID(),
    };
    const main = `${ROOT}examples/deploy/main.ts`;
    const onDeno = () => running.use(spawn(scriptCommand(main), { env }));
    const onNode = () =>
      running.use(spawn([findProgram(["node24"]), ...nodeFlags(24), main], { env }));
    const old = [onDeno(), onDeno()];
    const proxy = running.use(await startProxy(program, old));
    const url = `${proxy.url}/notes`;
    using client = clientFor(false, { keepAlive: false });

    async function signIn() {
      const response = await client.fetch(`${url}/session`, { method: "POST" });
      const cookie = response.headers.getSetCookie()[0].split(";")[0];
      return { id: (await response.json()).data.id, cookie, sent: 0 };
    }
    const failures = [];
    let isOver = false;
    async function write(user) {
      const headers = { cookie: user.cookie, "content-type": "application/json" };
      while (!isOver) {
        const failure = await client.fetch(url, { method: "POST", headers, body: `${user.sent++}` })
          .then((response) => response.status === 204 ? undefined : response.text(), String);
        if (failure !== undefined) failures.push(failure);
        await sleep(20);
      }
    }
    const streams = [1, 2, 3, 4].map(() => {
      const source = new EventSource(`${url}/events`, { fetch: client.fetch });
      running.defer(() => source.close());
      const stream = { opens: 0, notes: [] };
      source.onopen = () => stream.opens++;
      source.onmessage = ({ data }) => stream.notes.push(JSON.parse(data));
      source.addEventListener("sluice:reset", () => failures.push("a stream was reset"));
      return stream;
    });
    await until(() => streams.every(({ opens }) => opens === 1));

    const users = [await signIn(), await signIn()];
    const loads = users.map(write);
    try {
      for (const leaving of old) {
        // For a while, both runtimes serve.
        await proxy.add(onNode());
        users.push(await signIn());
        loads.push(write(users.at(-1)));
        await proxy.remove(leaving);
      }
      const before = users.map(({ sent }) => sent);
      await until(() => users.every(({ sent }, index) => sent > before[index] + 5));
    } finally {
      isOver = true;
      await Promise.all(loads);
    }

    assert.deepEqual(failures, []);
    const total = users.reduce((sum, { sent }) => sum + sent, 0);
    await until(() => streams.every(({ notes }) => notes.length >= total));
    for (const { opens, notes } of streams) {
      assert.ok(opens > 1, "each stream began on Deno, and so has had to resume");
      assert.deepEqual(notes, streams[0].notes);
    }
    for (const { id, sent } of users) {
      const own = streams[0].notes.filter(({ user }) => user === id).map(({ note }) => note);
      assert.deepEqual(own, [...Array(sent).keys()]);
    }
    assert.doesNotMatch(proxy.output.stderr, /\[error\]/);
  },
);
