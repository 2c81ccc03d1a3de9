import { TimeoutError } from "../errors/built_in.ts";
import { checkNumber, MAX_DELAY } from "../internal/check_option.ts";
import { isCausedBy } from "../runtime/abandoned.ts";
import { isResponse } from "../runtime/is_response.ts";
import { keepHeaders } from "../runtime/keep_headers.ts";
import { discard } from "../runtime/without_body.ts";
import type { Middleware } from "../router/types.ts";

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

  return function timeout(request, ctx, next) {
    const deadline = performance.now() + ms;
    const controller = new AbortController();
    ctx.signal = AbortSignal.any([ctx.signal, controller.signal]);
    const answer = next();
    if (isResponse(answer)) return answer;

    return new Promise((resolve, reject) => {
      let isLate = false;
      let timer = setTimeout(() => {
        const error = new TimeoutError(`the request took longer than ${ms} ms`);
        // Work that heeds the signal gets one turn to throw it, so that `onError` sees it only once.
        timer = setTimeout(() => {
          isLate = true;
          reject(error);
        }, 0);
        keepHeaders(request);
        controller.abort(error);
        endUpload(request, controller.signal).catch(() => {});
      }, Math.max(0, Math.ceil(deadline - performance.now())));

      answer.then((response) => {
        clearTimeout(timer);
        const { aborted, reason } = controller.signal;
        if (!aborted) return resolve(response);
        if (!isLate && isCausedBy(ctx.error, reason)) return resolve(response);
        discard(response);
        reject(reason);
      });
    });
  };
}

/**
 * Fails a read of the body that is still waiting, so that the handler cannot act on a body that
 * comes after its 504. The Web API cannot reach a stream that someone has locked; Node's helpers can.
 */
async function endUpload(request: Request, signal: AbortSignal): Promise<void> {
  const body = request.bodyUsed ? request.body : null;
  if (body !== null) (await import("node:stream")).addAbortSignal(signal, body as never);
}
