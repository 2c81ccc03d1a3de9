import { failureCode } from "../contract/error_code.ts";
import { bySpecificity, partsOf } from "../contract/pattern.ts";
import type { Contract, DeclaredError, Endpoint } from "../contract/types.ts";
import { endpointsOf, isEndpoint } from "../contract/walk.ts";
import { idempotencyMiddleware, idempotentRoutes } from "../idempotency/endpoints.ts";
import { headOnly } from "../internal/head_only.ts";
import { whenReady } from "../internal/when_ready.ts";
import type { RouteGroup } from "../router/group.ts";
import { markPreparer, watchOf } from "../router/handler_watch.ts";
import { internalContext } from "../router/internal_context.ts";
import { addRoute, isGroup, middlewareOf } from "../router/registry.ts";
import type { Context, Handler } from "../router/types.ts";
import { eventResponder, type Responder, RUN_FORMAT } from "./events.ts";
import type { Handlers } from "./handlers.ts";
import { inputReader } from "./input/read_input.ts";
import { responsesWriter } from "./responses.ts";
import { resultWriter } from "./result.ts";

type EndpointHandler = (input: object, ctx: Context) => unknown;

/**
 * Adds a route to a router or group for each endpoint of a contract. A handler gets validated
 * input, and what it returns passes through the endpoint's `response` schema. It may also return a
 * `Response`, which goes out as it is.
 *
 * ```ts
 * import { Router } from "@sluice/http";
 * import { implement } from "@sluice/http/api";
 * import { endpoint } from "@sluice/http/contract";
 * import { z } from "zod";
 *
 * const maths = {
 *   double: endpoint("GET /double/:n", { params: z.object({ n: z.int() }), response: z.int() }),
 * };
 *
 * const router = new Router();
 * implement(router, maths, { double: ({ params }) => params.n * 2 });
 *
 * const response = await router.fetch(new Request("http://localhost/double/21"));
 * await response.text(); // {"data":42,"status":200}
 * ```
 */
export function implement<App, State, Prefix extends string, C extends Contract>(
  group: RouteGroup<App, State, Prefix>,
  contract: C,
  handlers: NoInfer<Handlers<C, App, State, Prefix>>,
): void {
  if (!isGroup(group)) {
    throw new TypeError("implement takes a router or a group first, then a contract and handlers");
  }
  const routes = endpointsOf(contract).map(({ keys, endpoint }) => {
    const name = keys.join(".");
    const handler = routeHandler(endpoint, name, handlerAt(handlers, keys));
    headOnly(handler, endpoint.events === undefined);
    return { name, endpoint, handler, parts: partsOf(endpoint.pattern) };
  });
  refuseExtraHandlers(contract, handlers as object);
  refuseTwins(routes);
  refuseUnguarded(routes, group);

  // The router takes the first route that matches, so `/issues/:id` would hide `/issues/events`.
  routes.sort((a, b) => bySpecificity(a.parts, b.parts));
  for (const { name, endpoint, handler } of routes) {
    const { method, pattern, limits, errors } = endpoint;
    const codeOf = (error: unknown, more: readonly DeclaredError[]): string =>
      failureCode(error, [...errors, ...more]);
    const definition = { method, pattern, limits, handlers: [handler] };
    const route = addRoute(group, definition, { name, endpoint }, codeOf);
    if (endpoint.idempotent) idempotentRoutes.set(route, endpoint.events && RUN_FORMAT);
  }
}

function routeHandler(endpoint: Endpoint, name: string, handler: EndpointHandler): Handler {
  try {
    const read = inputReader(endpoint);
    const respond = endpoint.events
      ? eventResponder(endpoint, name, handler)
      : resultResponder(endpoint, name, handler);
    return markPreparer<Handler>((request, ctx) =>
      whenReady(read(request, ctx.params), (input) => {
        const own = internalContext(ctx);
        if (own !== undefined) watchOf(own)?.start();
        return respond(input, ctx);
      })
    );
  } catch (cause) {
    const reason = (cause as Error).message;
    throw new TypeError(`cannot use a schema of the endpoint ${name}: ${reason}`, { cause });
  }
}

function resultResponder(endpoint: Endpoint, name: string, handler: EndpointHandler): Responder {
  const write = (endpoint.responses ? responsesWriter : resultWriter)(endpoint, name);
  return (input, ctx) => whenReady(handler(input, ctx), write);
}

function handlerAt(handlers: unknown, keys: readonly string[]): EndpointHandler {
  const memberOf = (owner: unknown, key: string): unknown => Object(owner)[key];
  const owner = keys.slice(0, -1).reduce(memberOf, handlers);
  const handler = memberOf(owner, keys.at(-1)!);
  if (typeof handler === "function") return handler.bind(owner);
  throw new TypeError(`the handler ${keys.join(".")} is ${typeof handler}; expected a function`);
}

/** A class's fields are not handlers, so only plain objects are searched. */
function refuseExtraHandlers(contract: Contract, handlers: object, above: string = ""): void {
  if (Object.getPrototypeOf(Object(handlers)) !== Object.prototype) return;
  for (const [key, member] of Object.entries(handlers ?? {})) {
    if (!Object.hasOwn(contract, key)) {
      throw new TypeError(
        `the handler ${above}${key} has no endpoint; expected ${Object.keys(contract).join(", ")}`,
      );
    }
    const inner = contract[key];
    if (!isEndpoint(inner)) refuseExtraHandlers(inner, member, `${above}${key}.`);
  }
}

/** Clients repeat the calls of an `idempotent` endpoint, and only the middleware makes that safe. */
function refuseUnguarded(
  routes: readonly { name: string; endpoint: Endpoint }[],
  group: object,
): void {
  const first = routes.find(({ endpoint }) => endpoint.idempotent);
  if (!first || middlewareOf(group).some((each) => idempotencyMiddleware.has(each))) return;
  throw new TypeError(
    `the endpoint ${first.name} is idempotent, but its group has no idempotency middleware yet; ` +
      "write implement(group.with(idempotency({ scope })), contract, handlers)",
  );
}

function refuseTwins(routes: readonly { name: string; endpoint: Endpoint }[]): void {
  const names = new Map<string, string>();
  for (const { name, endpoint: { method, pattern } } of routes) {
    const requests = `${method} ${pattern.replace(/\/:\w+/g, "/:")}`;
    const twin = names.get(requests);
    if (twin !== undefined) {
      throw new TypeError(`the endpoints ${twin} and ${name} both answer ${method} ${pattern}`);
    }
    names.set(requests, name);
  }
}
