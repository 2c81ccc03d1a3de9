import assert from "node:assert/strict";
import { redisIdempotencyStore } from "../../redis/mod.ts";
// The format of c56a900, read from Redis with HGETALL. Never write it anew.
import stored from "../fixtures/idempotency_v1.json" with { type: "json" };
import { redisTest } from "../support/redis.ts";
import { sendAll } from "./stored_requests.ts";

redisTest("released idempotency:v1 records are replayed, and nothing runs", async (redis) => {
  const client = await redis.connect();
  for (const [key, fields] of Object.entries(stored.records)) await client.hSet(key, fields);
  const { answers, runs } = await sendAll(redisIdempotencyStore(client));
  assert.deepEqual([answers, runs], [stored.replays, 0]);
});

redisTest("new records have the released layout, and expire", async (redis) => {
  const client = await redis.connect();
  await sendAll(redisIdempotencyStore(client));
  assert.deepEqual((await client.keys("*")).sort(), Object.keys(stored.records).sort());
  const lasting = ({ owner: _owner, until: _until, ...fields }) => fields;
  for (const [key, fields] of Object.entries(stored.records)) {
    assert.deepEqual(lasting(await client.hGetAll(key)), lasting(fields));
    assert.ok(await client.pTTL(key) > 86_000_000);
  }
});
