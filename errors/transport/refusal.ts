// The errors that a router, a server and a hub answer by themselves, and do not log.
import { httpError } from "../http_error.ts";
import { read } from "../links.ts";
import { type AnyErrorFormat, renderError } from "./render.ts";

/** The key under which a router's `fetch` and its contexts tell its format to a server or a hub. */
export const ERROR_FORMAT: unique symbol = Symbol("error format");

/** Notes the format of a router's `fetch`. */
export function setFormatOf(handler: object, format: AnyErrorFormat): void {
  Object.defineProperty(handler, ERROR_FORMAT, { value: format });
}

/** The format of a fetch handler or a context, whoever made it. */
export function formatOf(holder: unknown): AnyErrorFormat {
  return read(holder, ERROR_FORMAT) as AnyErrorFormat | undefined ?? "simple";
}

/** The response that refuses a request. Only a 503 is retryable. */
export function renderRefusal(
  status: number,
  message: string,
  format: AnyErrorFormat,
  headers?: Record<string, string>,
): Response {
  if (format === "simple") {
    // Scanners send these by the thousand, so the default format makes no error and no stack.
    return Response.json({ errors: message, status }, headers ? { status, headers } : { status });
  }
  const { response } = renderError(
    httpError(status, message, { retryable: status === 503 }),
    format,
  );
  // There is no line in the log for the id to point to.
  response.headers.delete("x-error-id");
  for (const [name, value] of Object.entries(headers ?? {})) response.headers.set(name, value);
  return response;
}
