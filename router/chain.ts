import { discard, isResponse } from "../internal/responses.ts";
import { afterAnswer, detach } from "./background.ts";
import type { RequestContext } from "./context.ts";
import { isThenable } from "./failure.ts";
import type { Endpoint } from "./pipeline.ts";
import type { Handler } from "./types.ts";

/** Runs handlers in order until one returns a response, without a promise unless one gives it. */
export function chain(handlers: readonly Handler[], fallThrough = false): Endpoint {
  if (handlers.length === 1) return handlers[0];

  function runFrom(index: number, request: Request, ctx: RequestContext): unknown {
    // Called as a method of the array, it would stand as "Array.<anonymous>" in errors.
    const handler = handlers[index];
    const result = handler(request, ctx);
    return isThenable(result)
      ? result.then((value) => goOn(value, index + 1, request, ctx))
      : goOn(result, index + 1, request, ctx);
  }

  function goOn(result: unknown, index: number, request: Request, ctx: RequestContext): unknown {
    // After a timeout the client has been told that the request failed, so nothing more starts.
    if (index === handlers.length || ctx.answered || ctx.timeout !== undefined) return result;
    if (!isResponse(result)) return runFrom(index, request, ctx);
    if (fallThrough) runAfterAnswer(handlers.slice(index), request, ctx);
    return result;
  }

  return (request, ctx) => runFrom(0, request, ctx);
}

function runAfterAnswer(handlers: readonly Handler[], request: Request, ctx: RequestContext): void {
  const copy = detach(request);
  ctx.waitUntil(
    afterAnswer(ctx).then(async () => {
      for (const handler of handlers) {
        const result = await handler(copy, ctx);
        if (isResponse(result)) discard(result);
      }
    }),
  );
}
