import { checkNumber, MAX_DELAY } from "../internal/check_option.ts";
import { discard, isResponse } from "../internal/responses.ts";
import { isCausedBy } from "../runtime/client_faults.ts";
import { Deadline } from "../runtime/deadline.ts";
import { watchOf } from "./handler_watch.ts";
import { type AnyContext, internalContext, stateOf } from "./internal_context.ts";

const RANGE = { min: 1, max: MAX_DELAY };

/**
 * Runs the rest of the request within `ms` milliseconds, as `timeout` does, for a time that depends
 * on the request. A route's `limits.time` replaces it.
 *
 * ```ts
 * import { Router, withTimeout } from "@sluice/http/router";
 *
 * new Router().use((_request, ctx, next) => withTimeout(ctx, ctx.state.isPro ? 9000 : 2000, next));
 * ```
 */
export function withTimeout(
  ctx: AnyContext,
  ms: number,
  next: () => Response | Promise<Response>,
): Response | Promise<Response> {
  checkNumber("the timeout", ms, RANGE);
  const deadline = new Deadline(ms);
  const own = internalContext(ctx);
  if (own) own.narrow(deadline);
  else ctx.signal = AbortSignal.any([ctx.signal, deadline.signal]);
  // Asked before `next`, so that it is the watch of a middleware outside this one.
  const watch = own && watchOf(own);
  const answer = next();
  if (isResponse(answer)) return answer;

  return new Promise((resolve, reject) => {
    let lastTurn: ReturnType<typeof setTimeout> | undefined;
    let isLate = false;
    deadline.enforce(stateOf(ctx), (error) => {
      // Built now, the signal tells the router that nothing more may start.
      ctx.signal;
      // Work that heeds the signal gets one turn to throw it, so that `onError` sees it only once.
      lastTurn = setTimeout(() => {
        isLate = true;
        giveUp(error);
      }, 0);
    });

    function giveUp(error: Error): void {
      const late = answer as Promise<Response>;
      // A mounted router has set its headers on the 504, and will not set them again.
      const addHeaders = (response: Response): Response =>
        (own?.watch === undefined && own?.builtHeaders?.addTo(response)) || response;
      if (!watch?.adopt(() => late.then(addHeaders))) late.then(discard, () => {});
      reject(error);
    }

    answer.then((response) => {
      deadline.clear();
      const { expiry } = deadline;
      if (expiry === undefined) return resolve(response);
      clearTimeout(lastTurn);
      if (isLate) return;
      if (isCausedBy(ctx.error, expiry)) resolve(response);
      else giveUp(expiry);
    }, (error) => {
      // The router's `next` never rejects, but one from a middleware that calls this one may.
      deadline.clear();
      reject(error);
    });
  });
}
