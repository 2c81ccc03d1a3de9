import assert from "node:assert/strict";
import { z } from "zod";
import { createClient } from "../../client/mod.ts";
import { endpoint } from "../../contract/mod.ts";
import { redisBackplane } from "../../redis/mod.ts";
import { EventHub } from "../../sse/mod.ts";
import { spawnProgram } from "../support/process.ts";
import { redisTest } from "../support/redis.ts";
import { startRelay } from "../support/relay.ts";
import { until } from "../support/wait.ts";

const COUNT = 10_000;
const BATCH = 100;
const contract = { watch: endpoint("GET /events", { events: { number: z.int() } }) };

const instance = (redisUrl: string) =>
  spawnProgram(`
    import { EventHub, Router, serve } from "@sluice/http";
    import { implement } from "@sluice/http/api";
    import { endpoint } from "@sluice/http/contract";
    import { redisBackplane } from "@sluice/http/redis";
    import { createClient } from "redis";
    import { z } from "zod";

    const redis = await createClient({ url: "${redisUrl}" }).on("error", console.error).connect();
    const hub = new EventHub({ replay: ${COUNT}, retry: 20, backplane: redisBackplane(redis) });
    const router = new Router();
    implement(router, { watch: endpoint("GET /events", { events: { number: z.int() } }) }, {
      watch: ({ request }, ctx) => hub.connect(request, ctx),
    });
    serve(router, { host: "127.0.0.1", port: 0 });
  `);

redisTest(
  "a client sees each of 10,000 events once, though its instance is killed",
  async (redis) => {
    await using first = instance(redis.directUrl);
    await using second = instance(redis.directUrl);
    const ports = [await first.url(), await second.url()].map((url) => Number(new URL(url).port));
    await using balancer = await startRelay(() => ports[0]);
    const backplane = redisBackplane(await redis.connect(), { timeout: 30_000 });
    await using publisher = new EventHub({ replay: COUNT, backplane });

    let [connections, retries] = [0, 0];
    const events = createClient(contract, {
      baseUrl: `http://127.0.0.1:${balancer.port}`,
      onResponse: () => connections++,
      reconnect: { maxDelay: 100, onRetry: () => retries++ },
    }).watch({}, { signal: AbortSignal.timeout(120_000) });
    await events.open();

    const seen = [];
    const reading = (async () => {
      for await (const { event, data } of events) {
        if (event === "number" && data === COUNT) break;
        seen.push(event === "number" ? data : event);
      }
    })();

    let next = 0;
    async function publishUpTo(end: number) {
      while (next < end) {
        const length = Math.min(BATCH, end - next);
        await Promise.all(
          Array.from({ length }, () => publisher.broadcast({ event: "number", data: next++ })),
        );
      }
    }

    // The kill comes while events are on their way.
    const publishing = publishUpTo(4_000);
    await until(() => seen.length >= 1_000);
    first.kill("SIGKILL");
    await Promise.all([publishing, first.exited]);
    // The balancer has not noticed yet, so the client misses these and fails to reconnect.
    balancer.cut();
    await publishUpTo(6_000);
    await until(() => retries >= 2);
    assert.ok(seen.length <= 4_000);
    // The replay meets live events. One more event marks the end, so that a repeat would show.
    ports.shift();
    balancer.restore();
    await Promise.all([publishUpTo(COUNT + 1), reading]);

    assert.deepEqual(seen, Array.from({ length: COUNT }, (_, index) => index));
    assert.deepEqual([connections, second.output.stderr], [2, ""]);
  },
);
