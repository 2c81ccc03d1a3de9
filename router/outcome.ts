import { TimeoutError } from "../errors/built_in.ts";
import { discard } from "../internal/responses.ts";
import type { RequestContext } from "./context.ts";
import { HandlerWatch, watchOf } from "./handler_watch.ts";
import { type AnyContext, internalContext } from "./internal_context.ts";

/**
 * How the rest of a request has really ended.
 *
 * @internal
 */
export interface Outcome {
  /** The real response, even if the client has had a timeout's in its place. */
  readonly response: Response;
  /** Whether the handler was called. If not, middleware, routing or an endpoint's schemas refused. */
  readonly started: boolean;
  /** What was thrown, if the response is a failure that does not follow from a timeout. */
  readonly error: unknown;
}

/**
 * Runs the rest of the request to its end, and calls `act` once with the real outcome. The response
 * that `act` returns is passed on, if the client still waits for it.
 *
 * A client that leaves does not fire `ctx.signal`. A deadline does, and its 504 is passed on at once,
 * but `act` still gets what the handler answers later. A stop waits for both.
 *
 * ```ts
 * import { Router, withOutcome } from "@sluice/http/router";
 *
 * new Router().use((_request, ctx, next) =>
 *   withOutcome(ctx, next, ({ response, started }) => {
 *     if (started) ctx.logger.info("audit", { path: ctx.path, status: response.status });
 *     return response;
 *   })
 * );
 * ```
 */
export function withOutcome(
  ctx: AnyContext,
  next: () => Response | Promise<Response>,
  act: (outcome: Outcome) => Response | Promise<Response>,
): Promise<Response> {
  const own = internalContext(ctx);
  // No router runs a context that a user's test has made by hand.
  if (own === undefined) {
    return Promise.resolve(next())
      .then((response) => act({ response, started: true, error: ctx.error }));
  }
  const outerDeadline = own.watch?.onDeadline;
  const signal = detachFromClient(own);
  const watch = own.watch = new HandlerWatch(signal, watchOf(own));

  return new Promise((resolve, reject) => {
    let isAwaited = true;
    watch.onDeadline = (error) => {
      stopWaiting();
      reject(error);
    };

    function stopWaiting(): void {
      isAwaited = false;
      watch.onDeadline = outerDeadline;
    }

    function pass(response: Response): void {
      if (!isAwaited) return discard(response);
      stopWaiting();
      resolve(response);
    }

    async function run(): Promise<void> {
      let response = await next();
      const late = watch.settle();
      if (late !== undefined && watch.started) {
        pass(response);
        response = await late;
      } else late?.then(discard);
      watch.isOpen = false;
      const error = response.status >= 400 ? watch.error : undefined;
      pass(await act({ response, started: watch.started, error }));
    }

    own.waitUntil(
      run().catch((error) => {
        if (!isAwaited) throw error;
        watch.onDeadline!(error);
      }),
    );
  });
}

/** Gives the context a signal that fires for all that its own does, except for a client that leaves. */
function detachFromClient(ctx: RequestContext): AbortSignal {
  const { signal: given, requestState: state } = ctx;
  const controller = new AbortController();
  function follow(): void {
    const { reason } = given;
    if (reason !== state.signal.reason || reason === state.expiry) controller.abort(reason);
  }
  if (given.aborted) follow();
  else given.addEventListener("abort", follow, { once: true });
  // A signal fires once. After the client has left, only these two tell of a stop or a deadline.
  const { onCut } = state;
  state.onCut = (reason) => {
    onCut?.(reason);
    controller.abort(reason);
  };
  state.onFinal((response) => {
    if (ctx.watch?.isOpen !== false && response.status === 504) {
      controller.abort(state.expiry ?? new TimeoutError("the request was not answered in time"));
    }
    return response;
  });
  return ctx.signal = controller.signal;
}
