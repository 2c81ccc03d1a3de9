import assert from "node:assert/strict";
import { json, Router } from "../../mod.ts";
import { call } from "../support/server.ts";
import { test } from "../support/test.ts";

test("a missing optional param is undefined, whatever its name", async () => {
  for (const name of ["constructor", "toString", "id"]) {
    const router = new Router().get(`/a/:${name}?`, (_, ctx) => json(typeof ctx.params[name]));
    const typeAt = async (path) => (await (await call(router, path)).json()).data;
    assert.deepEqual([await typeAt("/a"), await typeAt("/a/1")], ["undefined", "string"], name);
  }
});
