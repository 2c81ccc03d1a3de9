// What middleware can note and ask about a request, in any of the routers that it passes through.
import { type AnyContext, internalContext, stateOf } from "./context.ts";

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
  return stateOf(ctx).isPersonal;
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
