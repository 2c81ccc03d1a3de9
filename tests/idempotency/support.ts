import { z } from "zod";
import { implement } from "../../api/mod.ts";
import { createClient } from "../../client/mod.ts";
import { endpoint } from "../../contract/mod.ts";
import { idempotency } from "../../idempotency/mod.ts";
import { Router } from "../../mod.ts";
import { redisIdempotencyStore } from "../../redis/mod.ts";
import { captureLogs } from "../support/logs.ts";
import { redisTest } from "../support/redis.ts";
import { call } from "../support/server.ts";
import { test } from "../support/test.ts";

export const scope = (request) => request.headers.get("x-user") ?? "ada";
export const QUICK = { initialDelay: 5, maxDelay: 20, maxRetries: 20 };

export const contract = {
  pay: endpoint("POST /payments", {
    body: z.object({ amount: z.int() }),
    response: z.object({ number: z.int() }),
    status: 201,
    idempotent: true,
  }),
  ask: endpoint("POST /answers", {
    body: z.object({ question: z.string() }),
    events: { word: z.string() },
    idempotent: true,
  }),
};

export const PAYMENT = { body: { amount: 5 } };
export const QUESTION = { body: { question: "why" } };

/** A test that runs with the memory store, and again with Redis. It gets the options to add. */
export function storeTest(name, fn) {
  test(`${name} (memory)`, () => fn({}));
  redisTest(
    `${name} (Redis)`,
    async (redis) => await fn({ store: redisIdempotencyStore(await redis.connect()) }),
  );
}

/** A router with the middleware, and a way to POST to it with a key. */
export function keyed(options = {}, routerOptions = {}) {
  const { logger, lines } = captureLogs();
  const router = new Router({ logger, ...routerOptions });
  const group = router.with(idempotency({ scope, ...options }));
  const post = (path, key, { headers, ...init } = {}) =>
    call(router, path, {
      method: "POST",
      ...init,
      headers: { ...key !== undefined && { "idempotency-key": key }, ...headers },
    });
  return { router, group, post, lines };
}

/** The same with the contract's handlers, and an in-process client. */
export function service(handlers, options = {}, routerOptions = {}) {
  const made = keyed(options, routerOptions);
  implement(made.group, contract, { pay: () => ({ number: 1 }), ask: () => [], ...handlers });
  const { errorFormat } = routerOptions;
  const client = createClient(contract, {
    fetch: made.router.fetch,
    reconnect: QUICK,
    ...typeof errorFormat === "object" && { errorFormat },
  });
  return { ...made, client };
}

export const word = (data) => ({ event: "word", data });

/** The words of a stream, and the error that it ends with, if any. */
export async function wordsOf(events) {
  const words = [];
  try {
    for await (const { data } of events) words.push(data);
    return { words };
  } catch (error) {
    return { words, error };
  }
}

/** `store`, which can be made to fail as if its instance had been cut off. */
export function severable(store) {
  const link = { isDown: false };
  for (const name of Object.keys(store)) {
    link[name] = (...args) =>
      link.isDown ? Promise.reject(new Error("down")) : store[name](...args);
  }
  return link;
}
