import assert from "node:assert/strict";
import { redisSessionStore } from "@sluice/http/redis";
import { signedIn, site, Visitor } from "../auth/support.ts";
import { testWithProgram } from "../support/programs.ts";
import { startCluster, startSentinels } from "../support/redis_topologies.ts";

for (const [kind, start] of [["a cluster", startCluster], ["sentinels", startSentinels]] as const) {
  testWithProgram(`instances share sessions through ${kind}`, ["redis-server"], async (program) => {
    await using redis = await start(program, { tls: true });
    const connect = async (RESP) =>
      redisSessionStore(await redis.connect({ RESP }), { timeout: 60_000 });
    const [a, b] = [await connect(2), await connect(3)];
    const [first, second] = [site({ store: a }), site({ store: b })];
    // Enough ids to reach every primary.
    for (let i = 0; i < 20; i++) {
      const visitor = await signedIn(first);
      const id = await visitor.read("/id");
      const copy = new Visitor(second, visitor.cookie);
      await copy.post("/update", { user: `user ${i}` });
      assert.deepEqual(await visitor.read(), { user: `user ${i}` });
      await copy.post("/end");
      assert.deepEqual([await a.replace(id, "x", 1000), await b.delete(id)], [false, false]);
      assert.equal(await visitor.read(), null);
    }
  });
}
