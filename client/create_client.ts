import { partsOf } from "../contract/pattern.ts";
import type { Contract } from "../contract/types.ts";
import { endpointsOf, type NamedEndpoint } from "../contract/walk.ts";
import { CookieJar } from "./cookie_jar.ts";
import { type CallInput, encodeCall, rivalsOf, type Target } from "./encode.ts";
import { watchEvents } from "./events.ts";
import { keyOf } from "./idempotency.ts";
import {
  type CallOptions,
  checkCallOptions,
  checkClientOptions,
  type ClientOptions,
} from "./options.ts";
import { fetchResult } from "./result.ts";
import type { Call } from "./send.ts";
import type { Client } from "./types.ts";

/** For each function of a client, its endpoint and the client's settings. */
export const callers: WeakMap<object, [NamedEndpoint & Target, ClientOptions]> = new WeakMap();

/**
 * Makes a client with a function for each endpoint of a contract. A call gives the endpoint's
 * result, or throws the class that the server threw. An `events` endpoint gives an async iterable.
 *
 * ```ts
 * import { Router } from "@sluice/http";
 * import { implement } from "@sluice/http/api";
 * import { createClient } from "@sluice/http/client";
 * import { endpoint } from "@sluice/http/contract";
 * import { z } from "zod";
 *
 * const contract = { greet: endpoint("GET /greetings/:name", { response: z.string() }) };
 * const router = new Router();
 * implement(router, contract, { greet: ({ params }) => `Hello, ${params.name}` });
 *
 * // Over the network, give `baseUrl` in place of `fetch`.
 * const client = createClient(contract, { fetch: router.fetch });
 * await client.greet({ params: { name: "Ada" } }); // "Hello, Ada"
 * ```
 */
export function createClient<C extends Contract>(contract: C, options?: ClientOptions): Client<C>;
export function createClient(contract: Contract, settings: ClientOptions = {}): unknown {
  checkClientOptions(settings);
  const client = { ...settings };
  const jar = client.keepCookies ? new CookieJar() : undefined;
  const targets = endpointsOf(contract).map(({ keys, endpoint }) => (
    { keys, name: keys.join("."), endpoint, parts: partsOf(endpoint.pattern) }
  ));

  function caller(target: Target): (input?: CallInput, options?: CallOptions) => unknown {
    let rivals: Target[] | undefined;
    function prepare(input: CallInput = {}, options: CallOptions = {}): Call {
      checkCallOptions(target.name, options);
      rivals ??= rivalsOf(target, targets);
      const key = keyOf(target, options);
      return { ...target, ...encodeCall(target, input, rivals), client, options, jar, key };
    }
    if (target.endpoint.events) return (...args) => watchEvents(() => prepare(...args));
    return async (...args) => await fetchResult(prepare(...args));
  }

  const root: Record<string, unknown> = {};
  for (const target of targets) {
    const owner = target.keys.slice(0, -1).reduce(branchOf, root);
    const call = caller(target);
    owner[target.keys.at(-1)!] = call;
    callers.set(call, [target, client]);
  }
  return root;
}

function branchOf(owner: Record<string, unknown>, key: string): Record<string, unknown> {
  if (!Object.hasOwn(owner, key)) owner[key] = {};
  return owner[key] as Record<string, unknown>;
}
