import { whenReady } from "../internal/when_ready.ts";
import { inside } from "./context.ts";
import { type Answer, fail } from "./failure.ts";
import type { Context } from "./types.ts";

/**
 * Shows `look` the response that `next()` gives, and passes that response on. Any other promise from
 * a middleware must be checked and kept ready to be failed, which takes two more promises.
 */
export function onResponse(
  answer: Answer,
  request: Request,
  context: Context<unknown, unknown, unknown>,
  look: (response: Response) => void,
): Answer {
  const ctx = inside(context);
  // A middleware that another one calls may have been given any `next`.
  if (answer !== ctx.checked || !(answer instanceof Promise)) {
    return whenReady(answer, (response) => (look(response), response));
  }
  return ctx.checked = answer.then((response) => {
    try {
      look(response);
      return response;
    } catch (error) {
      return fail(error, request, ctx);
    }
  });
}
