import { isInstance } from "../errors/links.ts";
import { renderError } from "../errors/transport/render.ts";
import { realRequest } from "../http/real_request.ts";
import { failureOf } from "../http/responses.ts";
import { outageOf } from "../internal/outage.ts";
import { isResponse } from "../internal/responses.ts";
import { blameClient, isCausedBy, isFromCutUpload } from "../runtime/client_faults.ts";
import { mergeHeaders } from "../runtime/edit_response.ts";
import type { RequestContext } from "./context.ts";
import { watchOf } from "./handler_watch.ts";
import type { Route } from "./types.ts";

/** A response, now or later. The promise never rejects. */
export type Answer = Response | Promise<Response>;

/** The abort reasons that have been logged. Aborted work throws its reason again, often twice. */
const loggedReasons = new WeakSet<object>();

/** The answer for a thrown value. It never throws, and it logs a 5xx. */
export function fail(thrown: unknown, request: Request, ctx: RequestContext): Answer {
  const error = blameClient(thrown, ctx.request, ctx.builtSignal);
  const watch = watchOf(ctx);
  const isOutcome = watch?.isOpen === true && !isCausedBy(error, ctx.signal.reason);
  if (isOutcome) watch.fail(error);
  // Once the client has its answer, an error is only worth a line in the log.
  if (ctx.answered && !isOutcome) return defaultAnswer(error, ctx);

  ctx.error = error;
  const { onError } = ctx.settings;
  if (onError === undefined) return defaultAnswer(error, ctx);

  const broken = (hookError: unknown): Response =>
    defaultAnswer(new AggregateError([hookError], "onError threw", { cause: error }), ctx, true);
  const accept = (custom: unknown): Response => {
    if (!isResponse(custom)) return defaultAnswer(error, ctx);
    const failure = failureOf(custom);
    if (failure !== undefined) return broken(failure);
    if (custom.status < 500) return custom;
    const errorId = renderError(error).errorId ?? crypto.randomUUID();
    log(error, errorId, ctx);
    return mergeHeaders(custom, new Headers({ "x-error-id": errorId }));
  };
  try {
    const custom = onError(error, realRequest(request), ctx);
    return isThenable(custom) ? Promise.resolve(custom).then(accept).catch(broken) : accept(custom);
  } catch (hookError) {
    return broken(hookError);
  }
}

/** The router's own response for an error. With `hide`, the error goes to the log alone. */
export function defaultAnswer(error: unknown, ctx: RequestContext, hide = false): Response {
  const shown = hide ? null : error;
  const code = errorCodeFor(ctx.route, shown);
  const { response, errorId, failure } = renderError(shown, ctx.settings.errorFormat, code);
  if (errorId !== undefined) log(failure && !hide ? failure : error, errorId, ctx);
  return response;
}

/** Whether `await` would wait for this value. */
export function isThenable(value: unknown): value is PromiseLike<unknown> {
  return typeof (value as PromiseLike<unknown> | undefined)?.then === "function";
}

function log(error: unknown, errorId: string, ctx: RequestContext): void {
  const state = ctx.builtState;
  const reason = state?.expiry ?? ctx.builtSignal?.reason;
  if (reason instanceof Object && isCausedBy(error, reason)) {
    if (loggedReasons.has(reason)) return;
    loggedReasons.add(reason);
  } else if (state?.uploadWasCut && isFromCutUpload(error)) return;
  const outage = outageOf(error);
  const fields = outage?.admit();
  if (outage && !fields) return;
  if (isInstance(error, Response)) {
    error = new TypeError("a Response was thrown: return it instead");
  }
  const { method, path } = ctx;
  ctx.logger.error("request failed", { errorId, method, path, error, ...fields });
}

const namers = new WeakMap<Route, (error: unknown) => string>();

/** Has the failures of `route` carry a code in the simple format, as those of endpoints do. */
export function nameErrors(route: Route, codeOf: (error: unknown) => string): void {
  namers.set(route, codeOf);
}

/** The code to send with an error of this route, if its errors carry one. */
function errorCodeFor(route: Route | undefined, error: unknown): string | undefined {
  return route && namers.get(route)?.(error);
}
