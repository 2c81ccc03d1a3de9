import { TimeoutError } from "../errors/built_in.ts";
import { checkNumber, MAX_DELAY } from "../internal/check_option.ts";
import { RequestContext } from "../router/context.ts";
import { describe } from "../router/description.ts";
import type { Middleware } from "../router/types.ts";
import { isCausedBy } from "../runtime/client_faults.ts";
import { Deadline } from "../runtime/deadline.ts";
import { discard, isResponse } from "../runtime/edit_response.ts";
import { RequestLife } from "../runtime/request_life.ts";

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

  const middleware: Middleware = function timeout(request, ctx, next) {
    const deadline = new Deadline(ms);
    // A user's test may have made the context by hand.
    const own = ctx instanceof RequestContext ? ctx : undefined;
    if (own) own.narrow(deadline);
    else ctx.signal = AbortSignal.any([ctx.signal, deadline.signal]);
    const answer = next();
    if (isResponse(answer)) return answer;

    return new Promise((resolve, reject) => {
      let lastTurn: ReturnType<typeof setTimeout> | undefined;
      let isLate = false;
      deadline.enforce(own?.life ?? new RequestLife(request), (error) => {
        // Built now, the signal tells the router that nothing more may start.
        ctx.signal;
        // Work that heeds the signal gets one turn to throw it, so that `onError` sees it only once.
        lastTurn = setTimeout(() => {
          isLate = true;
          reject(error);
        }, 0);
      });

      answer.then((response) => {
        deadline.clear();
        const { expiry } = deadline;
        if (expiry === undefined) return resolve(response);
        clearTimeout(lastTurn);
        if (!isLate && isCausedBy(ctx.error, expiry)) return resolve(response);
        discard(response);
        reject(expiry);
      }, (error) => {
        // The router's `next` never rejects, but one from a middleware that calls this one may.
        deadline.clear();
        reject(error);
      });
    });
  };
  return describe(middleware, { errors: [TimeoutError] });
}
