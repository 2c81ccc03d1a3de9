import assert from "node:assert/strict";
import { redisIdempotencyStore } from "../../redis/mod.ts";
import { PAYMENT, QUESTION, service, word, wordsOf } from "../idempotency/support.ts";
import { testWithProgram } from "../support/programs.ts";
import { eventually, startCluster, startSentinels } from "../support/redis_topologies.ts";

for (const [kind, start] of [["a cluster", startCluster], ["sentinels", startSentinels]] as const) {
  testWithProgram(
    `instances share keys through ${kind}, and a failover`,
    ["redis-server"],
    async (program) => {
      await using redis = await start(program);
      let runs = 0;
      const gate = Promise.withResolvers();
      const handlers = {
        pay: () => ({ number: ++runs }),
        async *ask() {
          runs++;
          yield word("one");
          await gate.promise;
          yield word("two");
        },
      };
      async function clientWith(RESP, prefix) {
        const store = redisIdempotencyStore(await redis.connect({ RESP }), { prefix });
        return service(handlers, { store, lockTimeout: 60_000 }).client;
      }

      // Enough keys to reach every primary.
      const [a, b] = [await clientWith(2), await clientWith(3)];
      for (let number = 1; number <= 20; number++) {
        const options = { idempotencyKey: `k${number}` };
        for (const client of [a, b]) {
          assert.deepEqual(await client.pay(PAYMENT, options), { number });
        }
      }

      const [c, d] = [await clientWith(2, redis.prefix), await clientWith(3, redis.prefix)];
      const [paid, asked] = [{ idempotencyKey: "paid" }, { idempotencyKey: "asked" }];
      await c.pay(PAYMENT, paid);
      const answer = c.ask(QUESTION, asked);
      await answer.next();
      const offset = async (node) =>
        Number(/master_repl_offset:(\d+)/.exec(await node.run("INFO"))[1]);
      const written = await offset(redis.primary);
      await eventually(async () => await offset(redis.replica) >= written);
      await redis.primary.stop();
      gate.resolve();

      await eventually(() =>
        d.pay(PAYMENT, paid).catch((error) => assert.equal(error.status, 503))
      );
      assert.deepEqual(await wordsOf(answer), { words: ["two"] });
      assert.deepEqual([await wordsOf(d.ask(QUESTION, asked)), runs], [
        { words: ["one", "two"] },
        22,
      ]);
    },
  );
}
