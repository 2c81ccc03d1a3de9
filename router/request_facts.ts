// What middleware can note and ask about a request, in any of the routers that it passes through.
import { realRequest } from "../http/real_request.ts";
import { versionsIn } from "../http/request_versions.ts";
import { host } from "../runtime/current.ts";
import { type RequestScope, scopeOf, setScope } from "../runtime/request_scope.ts";
import type { RequestState } from "../runtime/request_state.ts";
import { BackgroundState } from "./background.ts";
import { type AnyContext, internalContext, stateOf } from "./internal_context.ts";

/**
 * Notes that the answer to this request depends on who asks. No `cache` then stores it, gives it to
 * a waiting request or answers with a stored response, in this router or across a mount.
 *
 * ```ts
 * import { markPersonal, Router } from "@sluice/http/router";
 *
 * new Router().use((request, ctx, next) => {
 *   if (request.headers.has("x-api-key")) markPersonal(ctx);
 *   return next();
 * });
 * ```
 */
export function markPersonal(ctx: AnyContext): void {
  stateOf(ctx).isPersonal = true;
}

/**
 * Whether {@link markPersonal} has been called for this request, so far.
 *
 * ```ts
 * import { isPersonal, Router } from "@sluice/http/router";
 *
 * new Router().get("/", (_request, ctx) => new Response(isPersonal(ctx) ? "yours" : "anyone's"));
 * ```
 */
export function isPersonal(ctx: AnyContext): boolean {
  let state = stateOf(ctx);
  // What outer layers have put in `ctx.state`, such as a session, marks the request that they saw.
  while (!state.isPersonal && state instanceof BackgroundState) state = state.origin;
  return state.isPersonal;
}

/**
 * The request as it arrived, and then each one that has stood for it so far: those given to `next`
 * or to a mounted router, and those that `copyRequest` has made since the first call.
 *
 * ```ts
 * import { requestVersions, Router } from "@sluice/http/router";
 *
 * new Router().use(async (_request, ctx, next) => {
 *   const response = await next();
 *   ctx.logger.debug("routed", { urls: requestVersions(ctx).map(({ url }) => url) });
 *   return response;
 * });
 * ```
 */
export function requestVersions(ctx: AnyContext): readonly Request[] {
  const own = internalContext(ctx);
  if (own === undefined) return [];
  const { requestState } = own;
  const request = realRequest(own.request);
  // Outside `serve`, nothing may lead `copyRequest` from the request to its state yet.
  if (scopeOf(request)?.requestState !== requestState) {
    setScope(request, new PlainScope(request, requestState));
  }
  return [...versionsIn(own)];
}

/**
 * Whether the server has begun to stop. That is `drainDelay` before `ctx.closing` fires.
 *
 * ```ts
 * import { isStopping, Router } from "@sluice/http/router";
 *
 * new Router().get("/up", (_request, ctx) => new Response(null, { status: isStopping(ctx) ? 503 : 204 }));
 * ```
 */
export function isStopping(ctx: AnyContext): boolean {
  return stateOf(ctx).isStopping;
}

/** Links a request to its state, and leaves its signal and deadline as they are without a link. */
class PlainScope implements RequestScope {
  readonly hasDeadline = false;
  readonly requestState: RequestState;
  readonly #request: Request;

  constructor(request: Request, state: RequestState) {
    this.#request = request;
    this.requestState = state;
  }

  get signal(): AbortSignal {
    return host.quirks.signalOf(this.#request);
  }
}

/** A value of each request, from {@link requestLocal}. */
export interface RequestLocal<Value> {
  /** The value that was set for this request, if any. */
  get(ctx: AnyContext): Value | undefined;
  /** Sets the value for this request. */
  set(ctx: AnyContext, value: Value): void;
}

/**
 * Makes a place for one value of each request. Unlike `ctx.state`, it is shared with mounted
 * routers, and only the code that holds it can reach it.
 *
 * ```ts
 * import { requestLocal, Router } from "@sluice/http/router";
 *
 * const startedAt = requestLocal<number>();
 * new Router().use((_request, ctx, next) => {
 *   if (startedAt.get(ctx) === undefined) startedAt.set(ctx, Date.now());
 *   return next();
 * });
 * ```
 */
export function requestLocal<Value>(): RequestLocal<Value> {
  const local: RequestLocal<Value> = {
    get(ctx): Value | undefined {
      const own = internalContext(ctx);
      return (own ? own.builtState : stateOf(ctx))?.locals?.get(local) as Value | undefined;
    },
    set(ctx, value): void {
      (stateOf(ctx).locals ??= new Map()).set(local, value);
    },
  };
  return local;
}
