import { isResponse } from "../internal/responses.ts";
import { whenReady } from "../internal/when_ready.ts";
import { editable } from "../runtime/edit_response.ts";
import { defaultAnswer, fail, isThenable } from "./failure.ts";
import { type AnyContext, internalContext } from "./internal_context.ts";

/**
 * Calls `act` with the response that `next()` gives, and passes that response on, or the one that
 * `act` returns. Unlike `await next()`, it makes no promise where the handler made none.
 *
 * ```ts
 * import { onResponse, Router, setResponseHeader } from "@sluice/http/router";
 *
 * new Router().use((_request, ctx, next) => {
 *   const start = performance.now();
 *   return onResponse(ctx, next(), () => {
 *     setResponseHeader(ctx, "server-timing", `app;dur=${performance.now() - start}`);
 *   });
 * });
 * ```
 */
export function onResponse(
  ctx: AnyContext,
  answer: Response | Promise<Response>,
  act: (response: Response) => unknown,
): Response | Promise<Response> {
  const own = internalContext(ctx);
  // A middleware that another one calls may have been given any `next`.
  if (own === undefined || answer !== own.checked || !(answer instanceof Promise)) {
    return whenReady(answer, (response) => orSame(act(response), response));
  }
  // Any other promise from a middleware must be checked and kept ready to be failed, which takes
  // two more promises.
  return own.checked = answer.then((response) => {
    try {
      const result = orSame(act(response), response);
      return result === response || !(result instanceof Promise)
        ? result
        : result.catch((error) => fail(error, own.request, own));
    } catch (error) {
      return fail(error, own.request, own);
    }
  });
}

function orSame(result: unknown, response: Response): Response | Promise<Response> {
  if (result === undefined) return response;
  if (isThenable(result)) return Promise.resolve(result).then((value) => orSame(value, response));
  return isResponse(result) ? result : response;
}

/**
 * Passes `answer` on, and calls `look` once with the response that finally leaves: after all outer
 * middleware and routers, and with `ctx.responseHeaders` set on it. That may be another response
 * than `answer`, such as a 304 or a 504. `look` may change its headers, but must leave its body
 * alone, and is not waited for. If it throws, a 500 leaves. If the response has left
 * already, `look` is called at once.
 *
 * ```ts
 * import { onFinalResponse, Router } from "@sluice/http/router";
 *
 * new Router().use((_request, ctx, next) =>
 *   onFinalResponse(ctx, next(), (response) => ctx.logger.info("sent", { status: response.status }))
 * );
 * ```
 */
export function onFinalResponse(
  ctx: AnyContext,
  answer: Response | Promise<Response>,
  look: (response: Response) => void,
): Response | Promise<Response> {
  const own = internalContext(ctx);
  const show = (response: Response): Response => {
    const target = editable(response);
    look(target);
    return target;
  };
  // No router will finish a context that a user's test has made by hand.
  if (own === undefined) return whenReady(answer, show);
  own.requestState.onFinal((response) => {
    try {
      return show(response);
    } catch (error) {
      return defaultAnswer(error, own, true);
    }
  });
  return answer;
}
