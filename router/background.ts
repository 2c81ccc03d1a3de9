import { withoutVersions } from "../http/request_versions.ts";
import { discard } from "../internal/responses.ts";
import { setScope } from "../runtime/request_scope.ts";
import { RequestState } from "../runtime/request_state.ts";
import { defaultAnswer } from "./failure.ts";
import { type AnyContext, internalContext, stateOf } from "./internal_context.ts";
import type { Context, Next } from "./types.ts";

/** The state of work that goes on after `origin` has ended. It has no client and no deadline. */
export class BackgroundState extends RequestState {
  readonly origin: RequestState;

  constructor(origin: RequestState) {
    const { request, remoteAddr, closing } = origin;
    super(detach(request), { remoteAddr, closing }, {
      waitUntil: (work) => origin.addBackground(work),
    });
    this.origin = origin;
    this.hasRouteTime = origin.hasRouteTime;
    this.locals = withoutVersions(origin.locals);
  }

  override get signal(): AbortSignal {
    return this.ownSignal;
  }

  override get isStopping(): boolean {
    return this.origin.isStopping;
  }
}

/**
 * Lets a middleware answer now, and run the rest of the request after that answer has been sent, as
 * `cache` does for `stale-while-revalidate`. Call it in place of `next`.
 *
 * `work` is called like a middleware. Its context starts as a copy of `ctx`, with a signal, headers
 * and a final response of its own. Outer middleware does not run again, and the response of `work`
 * goes to nobody. A stop waits for it, and an error is logged. The request must be a GET or a HEAD.
 *
 * ```ts
 * import { continueInBackground, Router } from "@sluice/http/router";
 *
 * new Router().use((request, ctx, next) => {
 *   if (request.method !== "GET" || !ctx.query.has("prefetch")) return next();
 *   continueInBackground(request, ctx, next, (_request, _ctx, next) => next());
 *   return new Response(null, { status: 202 });
 * });
 * ```
 */
export function continueInBackground<App, State, Params>(
  request: Request,
  ctx: Context<App, State, Params>,
  next: Next,
  work: (
    request: Request,
    ctx: Context<App, State, Params>,
    next: Next,
  ) => Response | Promise<Response>,
): void {
  if (request.method !== "GET" && request.method !== "HEAD") {
    throw new TypeError(
      `continueInBackground got a ${request.method}; expected a GET or a HEAD, since a body cannot be read after the answer`,
    );
  }
  const own = internalContext(ctx);
  const copy = detach(request);
  if (own === undefined) {
    // No router runs a context that a user's test has made by hand.
    const fresh = {
      ...ctx,
      state: { ...ctx.state },
      responseHeaders: new Headers(ctx.responseHeaders),
    };
    return ctx.waitUntil(nextTask().then(() => work(copy, fresh, next)).then(discard));
  }

  const state = new BackgroundState(own.requestState);
  const fork = state.work = own.fork(state);
  setScope(copy, fork);
  const goOn: Next = (replacement = copy) => {
    own.successor = fork;
    return next(replacement);
  };
  own.waitUntil(
    afterAnswer(own).then(async () => {
      let response: Response;
      try {
        response = await work(copy, fork as AnyContext as typeof ctx, goOn);
        response = fork.builtHeaders?.addTo(response) ?? response;
      } catch (error) {
        response = defaultAnswer(error, fork);
      }
      fork.answered = true;
      discard(state.end(response));
    }),
  );
}

/** Resolves when the request's final response has been handed to the runtime. */
export function afterAnswer(ctx: AnyContext): Promise<void> {
  return new Promise((resolve) =>
    stateOf(ctx).onFinal((response) => (resolve(nextTask()), response))
  );
}

/** A request that stays readable after the response is sent, which Deno's own does not. */
export function detach({ url, method, headers }: Request): Request {
  return new Request(url, { method, headers: [...headers] });
}

function nextTask(): Promise<void> {
  return new Promise((resolve) => setTimeout(resolve, 0));
}
