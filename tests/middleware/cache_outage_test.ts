// A page that was changed while the store was down must not come back with it.
import assert from "node:assert/strict";
import { redisCacheStore } from "../../redis/mod.ts";
import { redisTest } from "../support/redis.ts";
import { test } from "../support/test.ts";
import { until } from "../support/wait.ts";
import { cached, counting, frozenClock } from "./cache_support.ts";

const ttl = 600_000;

redisTest("a change during an outage of Redis reaches every instance afterwards", async (redis) => {
  const instance = async (name) =>
    cached(
      { ttl, store: redisCacheStore(await redis.connect()) },
      (run) => new Response(`${name}${run}`, { headers: { vary: "x-a" } }),
    );
  const [a, b] = [await instance("a"), await instance("b")];
  assert.deepEqual([await a.get("/one"), await a.get("/two")], ["a1", "a2"]);
  await redis.cut();
  for (const path of ["/one", "/two"]) await a.send(path, {}, "PUT");
  await redis.restore();
  assert.deepEqual([await a.get("/one"), await a.get("/one")], ["a5", "a5"]);
  await until(async () => await b.get("/two") === "b1");
  assert.equal(await b.get("/one"), "a5");
});

/** A store whose deletions fail while `isDown`. */
function flakyStore() {
  const values = new Map();
  return {
    isDown: false,
    get: (key) => values.get(key),
    set: (key, value) => void values.set(key, value),
    delete(key) {
      if (this.isDown) throw new Error("down");
      values.delete(key);
    },
  };
}

test("cache() does not use a page for as long as it cannot delete it", async () => {
  const store = flakyStore();
  const app = cached({ ttl, store });
  await app.get();
  store.isDown = true;
  await app.send("/", {}, "PUT");
  assert.equal(await app.get(), "3");
  store.isDown = false;
  assert.deepEqual([await app.get(), await app.get()], ["4", "4"]);
});

test("cache() distrusts all that is older once too many deletions have failed", async () => {
  using clock = frozenClock();
  const store = flakyStore();
  const app = cached({ ttl, store }, counting());
  const long = (i) => `/?${String(i).padEnd(60_000, "x")}`;
  await app.get(long(20));
  store.isDown = true;
  for (let i = 1; i <= 20; i++) await app.send(long(i), {}, "PUT");
  store.isDown = false;
  clock.tick(1);
  assert.deepEqual([await app.get(long(20)), await app.get(long(20))], ["22", "22"]);
});
