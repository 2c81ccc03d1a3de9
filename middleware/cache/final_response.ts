import { type Context, onFinalResponse } from "../../router/mod.ts";

/** The response that leaves in the end, after the cache has given `answer`. */
export function finalResponse(ctx: Context, answer: Response): Promise<Response> {
  return new Promise((resolve) => {
    // Other hooks may still change or replace it. Asked again, once they have run, it is final.
    onFinalResponse(ctx, answer, () => queueMicrotask(() => onFinalResponse(ctx, answer, resolve)));
  });
}

/**
 * Whether `final` carries what outer layers said of a response with this `status`. One that replaces
 * it, such as a timeout's, has lost their marks.
 */
export function standsFor(final: Response, status: number): boolean {
  return final.status === status || (final.status === 304 && status === 200);
}
