/**
 * Keeps a request's headers readable for work that outlives its answer. Deno reads them lazily, from
 * a connection that it then forgets; the first step of an iterator makes it copy them all.
 */
export function keepHeaders(request: Request): void {
  try {
    request.headers.keys().next();
  } catch {
    // Already answered or upgraded: there is nothing left to keep.
  }
}
