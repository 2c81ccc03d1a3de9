import assert from "node:assert/strict";
import { z } from "zod";
import { implement } from "../../api/mod.ts";
import { createClient } from "../../client/mod.ts";
import { endpoint, OutcomeUnknownError } from "../../contract/mod.ts";
import { idempotency } from "../../idempotency/mod.ts";
import {
  ConflictError,
  DatabaseError,
  defineErrorFormat,
  RateLimitError,
  Router,
  UnavailableError,
  ValidationError,
} from "../../mod.ts";
import { test } from "../support/test.ts";
import { until } from "../support/wait.ts";
import { contract, keyed, PAYMENT, QUICK, scope, service } from "./support.ts";

const custom = defineErrorFormat({
  schema: z.object({ oops: z.string() }),
  write: ({ message }) => ({ oops: message }),
  read: ({ oops }) => ({ message: oops }),
});
const lost = () => Promise.reject(new TypeError("fetch failed"));

/** A client whose attempts each go through the next of `steps`, and then straight to the router. */
function clientThrough(router, steps, options = {}) {
  const keys = [];
  const fetch = (request) => {
    keys.push(request.headers.get("idempotency-key"));
    return (steps.shift() ?? router.fetch)(request);
  };
  return { keys, client: createClient(contract, { fetch, retry: QUICK, ...options }) };
}

test("an idempotent endpoint needs the middleware, a key, and a method that changes things", async () => {
  assert.throws(
    () => implement(new Router(), { pay: contract.pay }, { pay: () => ({ number: 1 }) }),
    /pay is idempotent, but its group has no idempotency middleware/,
  );
  assert.throws(() => endpoint("GET /a", { idempotent: true }), /GET request takes no key/);
  assert.throws(() => endpoint("POST /a", { idempotent: "no" }), /idempotent is no/);
  const response = await service({}).post("/payments", undefined);
  assert.equal(response.status, 400);
  assert.match(await response.text(), /needs an Idempotency-Key/);
});

test("each call has a key of its own, and sends it again after a lost answer and a 409", async () => {
  const gate = Promise.withResolvers();
  let runs = 0;
  const { router } = service({ pay: () => (runs++, gate.promise.then(() => ({ number: runs }))) });
  const { client, keys } = clientThrough(router, [
    (request) => (router.fetch(request), until(() => runs === 1).then(lost)),
    async (request) => {
      const response = await router.fetch(request);
      gate.resolve();
      assert.equal(response.status, 409);
      return response;
    },
  ]);
  assert.deepEqual([await client.pay(PAYMENT), await client.pay(PAYMENT)], [{ number: 1 }, {
    number: 2,
  }]);
  assert.deepEqual(keys.map((key) => key === keys[0]), [true, true, true, false]);
  assert.match(keys[0], /^"[\w-]+"$/);
});

test("a key of one's own repeats a call, and invalid input leaves it free", async () => {
  const seen = [];
  const { client } = service({
    pay: (_input, ctx) => ({ number: seen.push(ctx.state.idempotencyKey) }),
  });
  const idempotencyKey = 'order "7"';
  await assert.rejects(client.pay({ body: {} }, { idempotencyKey }), ValidationError);
  for (const options of [{ idempotencyKey }, { headers: { "Idempotency-Key": idempotencyKey } }]) {
    assert.deepEqual(await client.pay(PAYMENT, options), { number: 1 });
  }
  assert.deepEqual(seen, [idempotencyKey]);
  await assert.rejects(client.pay(PAYMENT, { idempotencyKey: "" }), /expected 1 to 255/);
  await assert.rejects(client.pay(PAYMENT, { idempotencyKey: {} }), /must be a string/);
  const plain = createClient({ add: endpoint("POST /a") }, { fetch: assert.fail });
  await assert.rejects(plain.add({}, { idempotencyKey }), /for an idempotent endpoint/);
});

for (const errorFormat of ["simple", "detailed", "problem", custom]) {
  const name = typeof errorFormat === "string" ? errorFormat : "custom";
  const options = errorFormat === custom ? { errorFormat } : {};

  test(`in the ${name} format, each failure has its class, and only a freed one is retried`, async () => {
    const gate = Promise.withResolvers();
    let runs = 0;
    const { router } = service(
      {
        async pay({ body: { amount } }) {
          runs++;
          if (amount === 1) throw new DatabaseError("kept");
          if (amount === 2 && runs === 2) throw new UnavailableError("freed");
          if (amount === 3) await gate.promise;
          return { number: runs };
        },
      },
      { rerun: (error) => error instanceof UnavailableError },
      { errorFormat },
    );
    const { client, keys } = clientThrough(router, [], options);
    const pay = (amount, more) => client.pay({ body: { amount } }, more);

    await assert.rejects(pay(1), (error) => error instanceof DatabaseError && !error.retryable);
    assert.equal(keys.length, 1);
    assert.deepEqual(await pay(2), { number: 3 });

    const same = { idempotencyKey: "k", retry: false };
    const slow = pay(3, same);
    await until(() => runs === 4);
    await assert.rejects(
      pay(3, same),
      (error) =>
        error instanceof OutcomeUnknownError && error.cause instanceof ConflictError &&
        error.cause.retryable,
    );
    await assert.rejects(pay(4, same), ValidationError);
    gate.resolve();
    await slow;

    const small = service({}, { maxEntryBytes: 1 }, { errorFormat }).client;
    await small.pay(PAYMENT, same);
    await assert.rejects(small.pay(PAYMENT, same), OutcomeUnknownError);
  });
}

test("a call that may have run never ends with an error that hides it", async () => {
  const { router } = service({});
  const answer = (status, headers) => () => new Response("", { status, headers });
  const once = { retry: { ...QUICK, maxRetries: 1 } };
  for (
    const steps of [
      [lost, lost],
      [lost, answer(429)],
      [answer(504), answer(401)],
      [answer(502), answer(503, { "retry-after": "0" })],
      [answer(201)],
    ]
  ) {
    const { client, keys } = clientThrough(router, steps, once);
    const error = await client.pay(PAYMENT).then(assert.fail, (thrown) => thrown);
    assert.ok(error instanceof OutcomeUnknownError && !error.retryable && error.cause);
    assert.equal(`"${error.context.idempotencyKey}"`, keys[0]);
  }
  const refused = clientThrough(router, [answer(503, { "retry-after": "0" }), answer(429)], once);
  await assert.rejects(refused.client.pay(PAYMENT), RateLimitError);
  const invalid = clientThrough(router, [lost], once);
  await assert.rejects(invalid.client.pay({ body: {} }), ValidationError);
});

test("a failure of outer middleware does not pass for the handler's", async () => {
  const { router, client } = service({});
  let isBroken = true;
  router.use(async (_request, _ctx, next) => {
    const response = await next();
    if (isBroken) throw new ConflictError("the session cannot be saved");
    return response;
  });
  await assert.rejects(client.pay(PAYMENT, { idempotencyKey: "k" }), OutcomeUnknownError);
  isBroken = false;
  assert.deepEqual(await client.pay(PAYMENT, { idempotencyKey: "k" }), { number: 1 });
});

test("a form with a file is retried, through a mount", async () => {
  const upload = endpoint("POST /files", {
    form: z.object({ file: z.file() }),
    response: z.int(),
    idempotent: true,
  });
  let runs = 0;
  const { router: inner, group } = keyed();
  implement(group, { upload }, { upload: () => ++runs });
  const outer = new Router().mount("/v1", inner.fetch);
  let attempts = 0;
  const client = createClient({ upload }, {
    baseUrl: "/v1",
    retry: QUICK,
    fetch: (request) =>
      Promise.resolve(outer.fetch(request)).then((each) => attempts++ ? each : lost()),
  });
  assert.equal(await client.upload({ body: { file: new File(["a"], "a.txt") } }), 1);
  assert.deepEqual([attempts, runs], [2, 1]);
});

test("the same middleware may be on the router and on the group", async () => {
  const once = idempotency({ scope });
  const router = new Router().use(once);
  implement(router.with(once), { pay: contract.pay }, { pay: () => ({ number: 1 }) });
  assert.deepEqual(await createClient(contract, { fetch: router.fetch }).pay(PAYMENT), {
    number: 1,
  });
});
