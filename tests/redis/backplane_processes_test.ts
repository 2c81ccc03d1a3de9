import assert from "node:assert/strict";
import { listen, numbers } from "../sse/clients.ts";
import { spawnProgram } from "../support/process.ts";
import { redisTest } from "../support/redis.ts";
import { startRelay } from "../support/relay.ts";
import { SERVE } from "../support/serve.ts";
import { until } from "../support/wait.ts";

const INSTANCE = `
  import { redisBackplane } from "@sluice/http/redis";
  import { Router } from "@sluice/http/router";
  import { serve } from "${SERVE}";
  import { EventHub } from "@sluice/http/sse";
  import { createClient } from "redis";

  const client = createClient({ url: process.env.URL, socket: { reconnectStrategy: 20 } });
  await client.on("error", () => {}).connect();
  const backplane = redisBackplane(client, { timeout: 30_000 });
  const hub = new EventHub({ replay: 10_000, retry: 20, backplane });
  const router = new Router()
    .get("/", (request, ctx) => hub.connect(request, ctx))
    .get("/ready", () => Response.json(client.isReady))
    .post("/", async (request) => {
      await Promise.all((await request.json()).map((data) => hub.broadcast({ data })));
      return new Response();
    });
  await serve(router, { host: "127.0.0.1", port: 0, handleSignals: true }).finished;
  if (process.env.CLOSE_HUB) await hub.close();
  await client.close();
`;

async function post(url: string, from: number, to: number) {
  const response = await fetch(url, { method: "POST", body: JSON.stringify(numbers(from, to)) });
  await response.body?.cancel();
  return response.status;
}

const isReady = async (url: string) => await (await fetch(`${url}/ready`)).json();

redisTest(
  "10,000 events arrive once each, through an outage and a killed instance",
  async (redis) => {
    await using first = spawnProgram(INSTANCE, { URL: redis.url });
    await using second = spawnProgram(INSTANCE, { URL: redis.directUrl, CLOSE_HUB: "1" });
    const [doomed, survivor] = await Promise.all([first.url(), second.url()]);
    let behindBalancer = doomed;
    await using balancer = await startRelay(() => Number(new URL(behindBalancer).port));
    using client = listen(`http://127.0.0.1:${balancer.port}`);
    await until(() => client.opens);

    let sent = 0;
    async function publish(upTo: number, urls: string[]) {
      for (; sent < upTo; sent += 100) {
        assert.equal(await post(urls[sent / 100 % urls.length], sent + 1, sent + 100), 200);
      }
    }

    await publish(2000, [doomed, survivor]);

    await redis.cut();
    await until(async () => !await isReady(doomed));
    assert.equal(await post(doomed, -1, -1), 503);
    await publish(4000, [survivor]);
    await redis.restore();
    await until(async () => client.events.length >= 4000 && await isReady(doomed));
    assert.equal(client.opens, 1);

    await publish(5000, [doomed, survivor]);
    const publishing = publish(10_000, [survivor]);
    behindBalancer = survivor;
    first.kill("SIGKILL");
    await publishing;

    await until(() => client.events.at(-1)?.data === "10000");
    assert.deepEqual(client.events.map(({ data }) => data), numbers(1, 10_000));
    assert.equal(client.opens, 2);

    second.kill("SIGTERM");
    assert.equal((await second.exited).code, 0);
  },
);

redisTest("a process ends once its client is closed, even if its hub is not", async (redis) => {
  await using instance = spawnProgram(INSTANCE, { URL: redis.url });
  assert.equal(await post(await instance.url(), 1, 1), 200);
  instance.kill("SIGTERM");
  assert.equal((await instance.exited).code, 0);
});
