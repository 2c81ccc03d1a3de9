// The errors that the router and the server answer by themselves, and do not log.
import { httpError } from "../http_error.ts";
import { type AnyErrorFormat, renderError } from "./render.ts";

const formats = new WeakMap<object, AnyErrorFormat>();

/** Notes the format of a router's `fetch`, so that a server answers in it too. */
export function setFormatOf(handler: object, format: AnyErrorFormat): void {
  formats.set(handler, format);
}

/** The format of a fetch handler. */
export function formatOf(handler: object): AnyErrorFormat {
  return formats.get(handler) ?? "simple";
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
