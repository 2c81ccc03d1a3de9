import assert from "node:assert/strict";
import { z } from "zod";
import { implement } from "../../api/mod.ts";
import { attempt, createClient } from "../../client/mod.ts";
import { endpoint } from "../../contract/mod.ts";
import * as errors from "../../errors/mod.ts";
import { provide, Router } from "../../router/mod.ts";
import { startRelay } from "../support/relay.ts";
import { call, start } from "../support/server.ts";
import { FORMATS, service, thrownBy } from "./support.ts";
import { test } from "../support/test.ts";

const BillingError = errors.ClassifiedError.define("CONTRACT_BILLING", { status: 402 });
const CardError = BillingError.define("CONTRACT_CARD");
const PlanError = errors.AccessError.define("CONTRACT_PLAN");
class TakenError extends errors.ResourceError.define("CONTRACT_TAKEN") {
  get advice() {
    return "pick another";
  }
}

const contract = {
  it: endpoint("GET /", {
    query: z.object({ n: z.int().optional() }),
    response: z.string(),
    errors: [BillingError, TakenError],
  }),
};
const throwing = (error: unknown, options = {}) =>
  service(contract, { it: () => Promise.reject(error) }, options);

/** What the clients of a service get, if its handler lets `error` through. */
async function passedOn(error: unknown) {
  const { status, errors } = await throwing(error).ask("/");
  return [status, errors];
}

for (const errorFormat of FORMATS) {
  test(`${errorFormat}: a failure is thrown as its class, and passed on as a 502`, async () => {
    const builtIn = Object.values(errors).filter((each) => errors.listClasses().includes(each));
    assert.ok(builtIn.length > 20);
    for (const type of [...builtIn, BillingError, TakenError]) {
      const isPrivate = type === errors.ConfigError;
      const { client } = throwing(new type("no luck", { retryAfter: 2000 }), { errorFormat });
      const error = await thrownBy(client.it());
      assert.equal(error.constructor, isPrivate ? errors.InternalError : type);
      assert.deepEqual([error.status, error.retryAfter, error.retryable], [
        type.status,
        2000,
        type.retryable,
      ]);
      assert.equal(error.message, isPrivate ? "Internal server error" : "no luck");
      assert.deepEqual(await passedOn(error), [502, "Bad Gateway"]);
    }
  });

  test(`${errorFormat}: a 422 has its issues, and middleware's own class arrives too`, async () => {
    const { error } = await attempt(
      throwing(null, { errorFormat }).client.it({ query: { n: "x" } }),
    );
    assert.deepEqual([error.code, error.issues.map(({ field }) => field)], ["VALIDATION", [
      "query.n",
    ]]);

    const router = new Router({ errorFormat });
    const paid = provide(() => Promise.reject(new PlanError("upgrade")), { errors: [PlanError] });
    implement(router.with(paid), contract, { it: () => "" });
    await assert.rejects(createClient(contract, { fetch: router.fetch }).it(), PlanError);
  });
}

test("the simple format names the nearest declared or built-in class, for endpoints only", async () => {
  const remote = await errors.errorFromResponse(new Response(null, { status: 404 }));
  for (
    const [error, code] of [
      [new CardError("expired"), "CONTRACT_BILLING"],
      [errors.wrap(new TakenError("taken"), "cannot save"), "CONTRACT_TAKEN"],
      [new PlanError("upgrade"), "ACCESS"],
      [new Error("disk full"), "INTERNAL"],
      [remote, "DEPENDENCY"],
    ]
  ) assert.equal((await throwing(error).ask("/")).code, code);

  const { router } = throwing(null);
  router.get("/plain", () => Promise.reject(new errors.NotFoundError("gone")));
  assert.deepEqual(await (await call(router, "/plain")).json(), { errors: "gone", status: 404 });
});

test("an endpoint that runs out of time fails with a code", async () => {
  const { router } = service(
    { it: endpoint("GET /", { limits: { time: 10 } }) },
    {
      it: (_input, ctx) => new Promise((resolve) => ctx.signal.onabort = () => setTimeout(resolve)),
    },
  );
  await using server = await start(router);
  const { code, status } = await (await fetch(server.url)).json();
  assert.equal(errors.findClass(code).status, status);
});

test("a proxy's page is a classified error, whatever its status", async () => {
  const page = (status: number) =>
    thrownBy(
      createClient(contract, {
        fetch: () =>
          new Response("<title>Try later</title>", {
            status,
            headers: { "content-type": "text/html" },
          }),
      }).it(),
    );
  const [down, front] = [await page(502), await page(200)];
  assert.deepEqual([down.code, down.message, down.retryable], ["DEPENDENCY", "Try later", true]);
  assert.deepEqual([front.code, front.message], [
    "DEPENDENCY",
    'it got a 200 with text/html; expected JSON with "data"',
  ]);
  assert.deepEqual(await passedOn(front), [502, "Bad Gateway"]);
});

test("a connection that is lost before or during the answer is a NetworkError", async () => {
  const half = () => new ReadableStream({ start: (body) => body.enqueue(Uint8Array.of(123)) });
  await using server = await start(service(contract, { it: () => new Response(half()) }).router);
  await using relay = await startRelay(() => server.port);
  const client = createClient(contract, {
    baseUrl: `http://127.0.0.1:${relay.port}`,
    onResponse: relay.cut,
  });
  for (const _when of ["during", "before"]) {
    const { error } = await attempt(client.it());
    assert.ok(error instanceof errors.NetworkError && errors.isRetryable(error));
    assert.deepEqual(await passedOn(error), [502, "Bad Gateway"]);
  }
});
