import assert from "node:assert/strict";
import { createHash } from "node:crypto";
import { hash } from "../../idempotency/hash.ts";
import { test } from "../support/test.ts";

test("small and large inputs get the same hash, so that instances on any runtime agree", async () => {
  for (const size of [0, 100, 65_536, 65_537]) {
    const bytes = new Uint8Array(size).fill(7);
    assert.equal(await hash(bytes), createHash("sha256").update(bytes).digest("hex").slice(0, 32));
  }
});
