// One instance of a service, as a process. Each handler notes its run in Redis before all else.
import process from "node:process";
import { createClient } from "redis";
import { implement } from "../../api/mod.ts";
import { idempotency } from "../../idempotency/mod.ts";
import { cors, DatabaseError, ForbiddenError, Router } from "../../mod.ts";
import { redisIdempotencyStore } from "../../redis/mod.ts";
import { serve } from "../support/serve.ts";
import { sleep, until } from "../support/wait.ts";
import { contract, scope, word } from "./support.ts";

const [url, lockTimeout] = process.argv.slice(2);
const redis = await createClient({ url }).on("error", () => {}).connect();
const store = redisIdempotencyStore(redis, { timeout: 60_000 });
const router = new Router().use(cors());

implement(router.with(idempotency({ scope, store, lockTimeout: Number(lockTimeout) })), contract, {
  async pay({ body: { amount } }) {
    await redis.hIncrBy("runs", String(amount), 1);
    if (amount === -2) throw new DatabaseError("the ledger is down");
    if (amount === -1) {
      await redis.set("hanging", String(process.pid));
      await new Promise(() => {});
    }
    await sleep(20);
    if (amount % 10 === 0) throw new ForbiddenError("the card is declined");
    return { number: amount };
  },
  /** Gives its words as fast as the test raises the number under `allowed`. */
  async *ask({ signal }) {
    await redis.hIncrBy("runs", "ask", 1);
    signal.addEventListener("abort", () => redis.set("stopped", signal.reason.message));
    for (let count = 1; count <= 40; count++) {
      await until(
        async () => signal.aborted || Number(await redis.get("allowed")) >= count,
        120_000,
      );
      yield word(`w${count}`);
    }
  },
});

const server = serve(router, { host: "127.0.0.1", port: 0, handleSignals: true, onListen() {} });
await server.ready;
console.log(server.url);
await server.finished;
await redis.close();
