import { explainFailedRead, keptBody, readBody, tooLarge } from "../http/body.ts";
import { copyWithSignal } from "../http/copy_request.ts";
import { checkNumber } from "../internal/check_option.ts";
import { discard } from "../internal/responses.ts";
import { whenReady } from "../internal/when_ready.ts";
import { declaredLength, enforcedLengthOf } from "../runtime/framing.ts";
import { type AnyContext, internalContext } from "./internal_context.ts";
import type { Next } from "./types.ts";

/**
 * Runs the rest of the request with a limit on its body, as `bodyLimit` does, for a limit that
 * depends on the request. A route's `limits.body` replaces it.
 *
 * ```ts
 * import { Router, withBodyLimit } from "@sluice/http/router";
 *
 * new Router().use((request, ctx, next) => {
 *   return withBodyLimit(request, ctx, ctx.state.isPro ? 100_000_000 : 1_000_000, next);
 * });
 * ```
 */
export function withBodyLimit(
  request: Request,
  ctx: AnyContext,
  bytes: number,
  next: Next,
): Response | Promise<Response> {
  checkNumber("the body limit", bytes, { min: 0, whole: true });
  return limitBody(internalContext(ctx)?.bodyLimit ?? bytes, request, ctx, next);
}

/** Calls `next` with a request whose body fails past `bytes`, or throws the 413 for it. */
export function limitBody(
  bytes: number,
  request: Request,
  ctx: AnyContext,
  next: Next,
): Response | Promise<Response> {
  if (request.method === "GET" || request.method === "HEAD") return next();
  const length = declaredLength(request);
  if (length !== undefined && length > bytes) throw tooLarge(bytes);
  if (length !== undefined && enforcedLengthOf(request) === length) return next();
  if (keptBody(request) !== undefined) return readBody(request, bytes).then(() => next());
  if (request.bodyUsed || request.body === null) return next();

  let refusal: Error | undefined;
  const body = limited(request.body, bytes, () => refusal = tooLarge(bytes));
  return whenReady(next(copyWithSignal(request, { body }, ctx.signal)), (response) => {
    if (refusal === undefined || refusal === ctx.error || response.status === 413) {
      return response;
    }
    // The handler caught the failed read, and took it for something else.
    discard(response);
    throw refusal;
  });
}

/** `source`, failing past `limit`. It is left alone until someone reads, as a read timeout expects. */
function limited(
  source: ReadableStream<Uint8Array>,
  limit: number,
  refuse: () => Error,
): ReadableStream<Uint8Array> {
  let reader: ReadableStreamDefaultReader<Uint8Array> | undefined;
  let size = 0;
  return new ReadableStream({
    async pull(controller): Promise<void> {
      reader ??= source.getReader();
      const { done, value } = await reader.read().catch(explainFailedRead);
      if (done) return controller.close();
      size += value.byteLength;
      if (size <= limit) return controller.enqueue(value);
      const error = refuse();
      reader.cancel(error).catch(() => {});
      throw error;
    },
    cancel: (reason) => (reader ?? source).cancel(reason),
  }, { highWaterMark: 0 });
}
