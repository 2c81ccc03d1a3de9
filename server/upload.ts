/**
 * Whether the handler has begun to read the request's body and the end has not arrived.
 *
 * The Web API cannot look into a stream that someone else has locked, and wrapping every body would
 * slow every upload. Node's stream helpers can; they are loaded only when a deadline has passed.
 */
export async function isUploadStalled(request: Request): Promise<boolean> {
  const body = bodyInUse(request);
  if (body === undefined) return false;
  const { finished } = await import("node:stream");
  return await new Promise((resolve) => {
    finished(body as never, () => resolve(false));
    setTimeout(resolve, 0, true);
  });
}

/**
 * Makes the handler's read fail with `signal`'s reason as the cause, so that it cannot act on a body
 * that comes late. A stream fails at once; `text()` and its kin only when the client ends or leaves.
 */
export async function failUpload(request: Request, signal: AbortSignal): Promise<void> {
  const body = bodyInUse(request);
  if (body !== undefined) (await import("node:stream")).addAbortSignal(signal, body as never);
}

/** The body's stream, if the handler has begun to read it. */
export function bodyInUse(request: Request): ReadableStream | undefined {
  try {
    return request.bodyUsed ? request.body ?? undefined : undefined;
  } catch {
    // The request has been answered or upgraded.
    return undefined;
  }
}
