import { TimeoutError } from "../errors/mod.ts";
import { checkNumber, MAX_DELAY } from "../internal/check_option.ts";
import { headOnly } from "../internal/head_only.ts";
import { describeMiddleware, type Middleware, withTimeout } from "../router/mod.ts";

/**
 * Answers 504, and fires `ctx.signal` with the `TimeoutError`, if there is no response after `ms`
 * milliseconds. Pass that signal on, or the work goes on unseen. A body that has begun is never cut.
 *
 * ```ts
 * import { timeout } from "@sluice/http/middleware";
 * import { Router } from "@sluice/http/router";
 *
 * new Router()
 *   .use(timeout(2000))
 *   .get("/rates", (_request, ctx) => fetch("https://example.com/rates", { signal: ctx.signal }));
 * ```
 */
export function timeout(ms: number): Middleware {
  checkNumber("timeout", ms, { min: 1, max: MAX_DELAY });

  const middleware: Middleware = function timeout(_request, ctx, next) {
    return withTimeout(ctx, ms, next);
  };
  return describeMiddleware(headOnly(middleware), { errors: [TimeoutError] });
}
