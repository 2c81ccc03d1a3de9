import { PayloadTooLargeError } from "../errors/mod.ts";
import { checkNumber } from "../internal/check_option.ts";
import { describeMiddleware, type Middleware, withBodyLimit } from "../router/mod.ts";

/**
 * Answers 413 for a body of more than `bytes`, whatever its `Content-Length` claims. It is for
 * handlers that read the body themselves: nothing is buffered, and their read fails at the limit.
 * `readJson` and `readForm` have a limit of their own, which this does not raise. A route's
 * `limits.body` replaces both.
 *
 * ```ts
 * import { bodyLimit } from "@sluice/http/middleware";
 * import { Router } from "@sluice/http/router";
 *
 * new Router()
 *   .use(bodyLimit(64 * 1024))
 *   .post("/echo", async (request) => new Response(await request.text()));
 * ```
 */
export function bodyLimit(bytes: number): Middleware {
  checkNumber("bodyLimit", bytes, { min: 0, whole: true });

  const middleware: Middleware = function bodyLimit(request, ctx, next) {
    return withBodyLimit(request, ctx, bytes, next);
  };
  return describeMiddleware(middleware, {
    errors: [PayloadTooLargeError],
    appliesTo: ({ hasBody }) => hasBody,
  });
}
