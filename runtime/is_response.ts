// Deno's global `Response` is a getter, so V8 can inline a test only against a copy of it.
const FirstResponse = Response;

/** `value instanceof Response`, but quicker. */
export function isResponse(value: unknown): value is Response {
  // Some Node.js servers replace the global when they start.
  return value instanceof FirstResponse ||
    (!(value instanceof Promise) && value instanceof Response);
}
