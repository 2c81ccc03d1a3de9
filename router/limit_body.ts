import { explainFailedRead, keptBody, readBody, tooLarge } from "../http/body.ts";
import { whenReady } from "../internal/when_ready.ts";
import { declaredLength, isLengthEnforced } from "../runtime/framing.ts";
import { discard } from "../runtime/edit_response.ts";
import type { Context, Next } from "./types.ts";

/** Calls `next` with a request whose body fails past `bytes`, or throws the 413 for it. */
export function limitBody(
  bytes: number,
  request: Request,
  ctx: Context,
  next: Next,
): Response | Promise<Response> {
  if (request.method === "GET" || request.method === "HEAD") return next();
  const length = declaredLength(request);
  if (length !== undefined && length > bytes) throw tooLarge(bytes);
  if (length !== undefined && isLengthEnforced(request)) return next();
  if (keptBody(request) !== undefined) return readBody(request, bytes).then(() => next());
  if (request.bodyUsed || request.body === null) return next();

  let refusal: Error | undefined;
  const body = limited(request.body, bytes, () => refusal = tooLarge(bytes));
  return whenReady(next(withStream(request, body, ctx.signal)), (response) => {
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

/** Built from parts: `new Request(request, init)` touches `request.signal`, and Deno warns. */
function withStream(request: Request, body: ReadableStream, signal: AbortSignal): Request {
  const { url, method, headers } = request;
  // A client can send these methods, but the constructor refuses them.
  const isForbidden = /^(?:CONNECT|TRACE|TRACK)$/i.test(method);
  const init = { method: isForbidden ? "POST" : method, headers, body, signal, duplex: "half" };
  const copy = new Request(url, init);
  return isForbidden ? Object.defineProperty(copy, "method", { value: method }) : copy;
}
