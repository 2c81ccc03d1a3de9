import assert from "node:assert/strict";
import { spawnScript } from "../support/process.ts";
import { test } from "../support/test.ts";

test("the example retries, translates a 404, answers 502 and then stops calling", async () => {
  await using example = spawnScript(["examples/errors.ts"], {
    permissions: ["--allow-net=127.0.0.1"],
  });
  assert.equal((await example.exited).code, 0, example.output.stderr);
  assert.deepEqual(example.output.stdout.match(/^> .*/gm), [
    '> two hiccups: {"data":{"item":"tea","left":12},"status":200} (calls: 3, breaker: closed)',
    '> an unknown item: {"errors":"we sell no cake","status":404} (calls: 1, breaker: closed)',
    '> a healthy moment: {"data":{"item":"tea","left":12},"status":200} (calls: 1, breaker: closed)',
    '> an outage: {"errors":"cannot check the stock","status":502} (calls: 3, breaker: open)',
    '> the outage goes on: {"errors":"cannot check the stock. calls are paused after repeated failures","status":503} (calls: 0, breaker: open)',
  ]);
});
