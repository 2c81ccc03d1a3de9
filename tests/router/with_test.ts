import assert from "node:assert/strict";
import { ForbiddenError, json, provide, redirect, Router, text } from "../../mod.ts";
import { captureLogs } from "../support/logs.ts";
import { call } from "../support/server.ts";
import { test } from "../support/test.ts";

const showState = (_request, ctx) => json(ctx.state);
const stateAt = async (router, path) => (await (await call(router, path)).json()).data;
const step = (name) => provide((_request, ctx) => ({ steps: `${ctx.state.steps ?? ""}${name}` }));

test("with() wraps the routes that are added to its result, and no others", async () => {
  const router = new Router();
  const api = router.group("/api/:org");
  const signedIn = api.with(provide((_request, ctx) => Promise.resolve({ user: ctx.params.org })));
  signedIn.with(provide(() => ({ role: "admin" }))).get("/admin", showState);
  signedIn.get("/me", showState).group("/deep").get("/", showState);
  api.get("/open", showState);

  assert.deepEqual(await stateAt(router, "/api/a/admin"), { user: "a", role: "admin" });
  assert.deepEqual(await stateAt(router, "/api/b/me"), { user: "b" });
  assert.deepEqual(await stateAt(router, "/api/c/deep"), { user: "c" });
  assert.deepEqual(await stateAt(router, "/api/d/open"), {});
});

test("with() runs its arguments as written, whatever the middlewareOrder", async () => {
  for (const [middlewareOrder, steps] of [["fifo", "abcdef"], ["lifo", "bacdfe"]]) {
    const router = new Router({ middlewareOrder });
    router.with(step("c"), step("d")).get("/", showState).use(step("e"), step("f"));
    router.use(step("a"), step("b"));
    assert.deepEqual(await stateAt(router, "/"), { steps });
  }
});

test("with() warns only if no route was added to its result", async () => {
  const { logger, lines } = captureLogs();
  const router = new Router({ logger });
  router.with(step("a"), step("b")).with(step("c")).get("/a", showState);
  router.group("/b").use(step("a")).with(step("b")).group("/c").get("/", showState);
  router.with(step("a")).mount("/d", () => text(""));
  router.with();
  const slip = router.group("/admin");
  slip.with(step("a"), step("b"));
  slip.get("/", showState);
  await call(router, "/a");
  assert.deepEqual(lines.map(({ message }) => message.split(":")[0]), [
    "with() on /admin has middleware but no route",
  ]);
});

test("a provider may answer, throw or add nothing, and stays synchronous", () => {
  const statusWith = (compute) => {
    const router = new Router();
    router.with(provide(compute)).get("/", showState);
    return router.fetch(new Request("http://localhost/")).status;
  };
  const forbid = () => {
    throw new ForbiddenError("no");
  };
  assert.deepEqual([() => {}, () => redirect("/login"), forbid].map(statusWith), [200, 302, 403]);
});

test("a provider's result that is no state is a logged 500, and lets nobody in", async () => {
  for (const result of [false, true, null, "ada", [], new ForbiddenError("returned")]) {
    for (const compute of [() => result, () => Promise.resolve(result)]) {
      const { logger, lines } = captureLogs();
      const router = new Router({ logger });
      router.with(provide(compute)).get("/", showState);
      assert.equal((await call(router, "/")).status, 500);
      assert.match(lines[0].error.message, /provide's function returned .* throw an error/);
    }
  }
});

test("bad arguments of provide and with throw at once", () => {
  assert.throws(() => provide({ user: 1 }), /expected a function/);
  assert.throws(() => provide(() => {}, { error: [] }), /no option "error"/);
  assert.throws(() => provide(() => {}, { errors: [Error] }), /list of error classes/);
  assert.throws(() => provide(() => {}, { errors: ForbiddenError }), /list of error classes/);
  assert.throws(() => new Router().with(step("a"), undefined), /middleware 2 must be a function/);
  assert.throws(() => new Router().get("/", step("a"), showState), /with\(auth\)/);
});
