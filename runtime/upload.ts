// The Web API cannot look into a stream that someone else has locked, and wrapping every body would
// slow every upload. Deno's own fields can, and elsewhere Node's stream helpers, which are loaded
// only when a deadline has passed.
import { streamController, streamState } from "./deno_fields.ts";

/** The body's stream, if the handler has begun to read it. */
export function bodyInUse(request: Request): ReadableStream | undefined {
  try {
    return request.bodyUsed ? request.body ?? undefined : undefined;
  } catch {
    // The request has been answered or upgraded.
    return undefined;
  }
}

/** Whether the end of `body` has not arrived. Where that cannot be known, the answer is no. */
export function isUnfinished(body: ReadableStream): boolean | Promise<boolean> {
  const state = streamState(body);
  if (state !== undefined) return state === "readable";
  return import("node:stream").then(({ finished }) =>
    new Promise<boolean>((resolve) => {
      finished(body as never, () => resolve(false));
      setTimeout(resolve, 0, true);
    })
  ).catch(() => false);
}

/**
 * Makes the handler's read fail with `reason`, so that it cannot act on a body that comes late. A
 * stream fails at once; `text()` and its kin only when the client ends or leaves.
 */
export function failBody(body: ReadableStream, reason: Error): void {
  const controller = streamController(body);
  if (controller !== undefined) return controller.error(reason);
  import("node:stream")
    .then(({ addAbortSignal }) => addAbortSignal(AbortSignal.abort(reason), body as never))
    // The answer for the timeout goes out all the same.
    .catch(() => {});
}
