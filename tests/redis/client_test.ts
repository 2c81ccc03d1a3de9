import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { RESP_TYPES } from "redis";
import { TimeoutError, UnavailableError } from "../../errors/mod.ts";
import { runCommand } from "../../redis/client.ts";
import { redisBackplane, redisCacheStore, redisRateLimitStore } from "../../redis/mod.ts";
import { redisTest } from "../support/redis.ts";
import { test } from "../support/test.ts";

redisTest("a command fails while Redis is cut off, and does not run later", async (redis) => {
  const client = await redis.connect();
  await runCommand(client, ["SET", "key", "before"], 30_000);
  await redis.cut();
  await assert.rejects(runCommand(client, ["SET", "key", "during"], 30_000), UnavailableError);
  await redis.restore();
  assert.equal(await runCommand(client, ["GET", "key"], 30_000), "before");
});

redisTest("a command that Redis never answers fails at its deadline", async (redis) => {
  const client = await redis.connect();
  redis.silence();
  await assert.rejects(runCommand(client, ["PING"], 50), TimeoutError);
  await redis.restore();
});

redisTest("an error reply becomes a retryable error with the reply as its cause", async (redis) => {
  const error = await runCommand(await redis.connect(), ["GET"], 30_000).catch((error) => error);
  assert.ok(error instanceof UnavailableError && error.retryable);
  assert.match(String(error.cause), /wrong number of arguments/);
});

redisTest("replies are strings even if the user's client maps them to bytes", async (redis) => {
  const client = (await redis.connect()).withTypeMapping({ [RESP_TYPES.BLOB_STRING]: Buffer });
  assert.equal(await runCommand(client, ["ECHO", "text"], 30_000), "text");
});

test("the backplane and the stores refuse options that they do not have", () => {
  const client = { isReady: false, sendCommand() {} } as never;
  for (const make of [redisBackplane, redisCacheStore, redisRateLimitStore]) {
    const misspelt = new RegExp(`${make.name} has no option "keyPrefix"; expected .*prefix`);
    assert.throws(() => make(client, { keyPrefix: "shop:" } as never), misspelt);
    assert.throws(() => make(client, "shop:" as never), /takes an object of options/);
    assert.throws(() => make(client, { timeout: "200" as never }), /timeout is "200"/);
  }
  assert.throws(() => redisCacheStore(client, { name: "a" } as never), /no option "name"/);
});
