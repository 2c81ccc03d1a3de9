import { renderError } from "../errors/transport/render.ts";
import { addVersion } from "../http/request_versions.ts";
import { failureOf } from "../http/responses.ts";
import { headOnly, isHeadOnly } from "../internal/head_only.ts";
import { discard, isResponse } from "../internal/responses.ts";
import { blameClient, isCausedBy } from "../runtime/client_faults.ts";
import { setScope } from "../runtime/request_scope.ts";
import type { RequestContext } from "./context.ts";
import { type Answer, defaultAnswer, fail, isThenable } from "./failure.ts";
import { isPreparer, watchOf } from "./handler_watch.ts";
import type { Middleware, Next } from "./types.ts";

/** A request's whole way from some layer inwards. It never throws or rejects. */
export type Pipeline = (request: Request, ctx: RequestContext) => Answer;

/** The centre of a pipeline. It may throw, and may return anything. */
export type Endpoint = (request: Request, ctx: RequestContext) => unknown;

/** Wraps `endpoint` in `middleware`, outermost first. */
export function compose(middleware: readonly Middleware[], endpoint: Endpoint): Pipeline {
  const pipeline = middleware.reduceRight(
    (inner: Pipeline, each, depth) => layer(each, inner, depth),
    centre(endpoint, middleware.length),
  );
  return headOnly(pipeline, [...middleware, endpoint].every(isHeadOnly));
}

function centre(endpoint: Endpoint, depth: number): Pipeline {
  const prepares = isPreparer(endpoint);
  return (request, ctx) => {
    try {
      const watch = watchOf(ctx);
      // Without a route, the endpoint is one of the router's own answers, such as its 404.
      if (watch !== undefined && !prepares && ctx.route !== undefined) watch.start();
      const answer = check(endpoint(request, ctx), request, ctx, depth, "no handler");
      if (watch !== undefined && answer instanceof Promise) watch.follow(answer);
      return answer;
    } catch (error) {
      return fail(error, request, ctx);
    }
  };
}

function layer(middleware: Middleware, inner: Pipeline, depth: number): Pipeline {
  const culprit = `middleware ${middleware.name || depth + 1} never`;
  return (request, ctx) => {
    let called = false;
    const next: Next = (replacement = request) => {
      const own = ctx.successor ?? ctx;
      if (called || own.timeout !== undefined) return refuseNext(request, own);
      called = true;
      if (replacement !== request) adopt(replacement, own);
      return inner(replacement, own);
    };
    try {
      const result = middleware(request, ctx, next);
      // What comes straight from `next()` needs no second check, and no second promise.
      if (result === ctx.checked && result !== undefined) return result;
      return check(result, request, ctx, depth, culprit);
    } catch (error) {
      return fail(error, request, ctx);
    }
  };
}

function adopt(request: Request, ctx: RequestContext): void {
  setScope(request, ctx);
  addVersion(ctx, request);
}

function refuseNext(request: Request, ctx: RequestContext): Answer {
  if (ctx.timeout !== undefined) return renderError(ctx.timeout, ctx.settings.errorFormat).response;
  return fail(new Error("a middleware called next() twice"), request, ctx);
}

/** Makes an answer of whatever a layer returned. */
function check(
  result: unknown,
  request: Request,
  ctx: RequestContext,
  depth: number,
  culprit: string,
): Answer {
  if (isResponse(result) && failureOf(result) === undefined) return ctx.checked = result;
  return ctx.checked = isThenable(result)
    ? wait(result, request, ctx, depth, culprit)
    : accept(result, request, ctx, culprit);
}

function accept(result: unknown, request: Request, ctx: RequestContext, culprit: string): Answer {
  if (isResponse(result)) {
    const failure = failureOf(result);
    return failure === undefined ? result : fail(failure, request, ctx);
  }
  // A chain that a timeout has stopped gives nothing, and that is no second fault.
  if (ctx.timeout !== undefined) return renderError(ctx.timeout, ctx.settings.errorFormat).response;
  const route = ctx.route ? ` for ${ctx.route.method} ${ctx.route.pattern}` : "";
  const got = result === null ? "null" : typeof result;
  return fail(new TypeError(`${culprit} returned a Response${route} (got ${got})`), request, ctx);
}

function wait(
  result: PromiseLike<unknown>,
  request: Request,
  ctx: RequestContext,
  depth: number,
  culprit: string,
): Promise<Response> {
  return new Promise((resolve) => {
    const waiting = ctx.waiting ??= [];
    const reject = (error: unknown): void => {
      if (waiting[depth] !== undefined) {
        waiting[depth] = undefined;
        resolve(fail(error, request, ctx));
      } else if (!isCausedBy(error, ctx.builtState?.expiry)) {
        defaultAnswer(blameClient(error, ctx.request, ctx.builtSignal), ctx);
      }
    };
    // V8 puts a function that is written straight into a property among the long-lived objects.
    // This one would keep its whole request there, and lengthen the collector's pauses.
    waiting[depth] = reject;
    Promise.resolve(result).then((value) => {
      if (waiting[depth] !== undefined) {
        waiting[depth] = undefined;
        resolve(accept(value, request, ctx, culprit));
      } else if (isResponse(value)) discard(value);
    }, reject);
  });
}
