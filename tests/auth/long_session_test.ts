import assert from "node:assert/strict";
import { memorySessionStore } from "@sluice/http/auth";
import { test } from "../support/test.ts";
import { sleep } from "../support/wait.ts";
import { signedIn, site, stoppedClock } from "./support.ts";

const DAY = 86_400_000;

test("a session may last longer than the 24 days of a timer", async () => {
  for (const store of [undefined, memorySessionStore()]) {
    using clock = stoppedClock();
    const visitor = await signedIn(site({ store, maxAge: 30 * DAY, idleTimeout: 30 * DAY }));
    // A timer with too long a delay would fire at once.
    await sleep(5);
    clock.advance(29 * DAY);
    assert.deepEqual(await visitor.read(), { user: "ada" });
    clock.advance(2 * DAY);
    assert.equal(await visitor.read(), null);
  }
});
