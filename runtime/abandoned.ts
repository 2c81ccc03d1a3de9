import { InputBodyError } from "../errors/built_in.ts";
import { chainOf } from "../errors/links.ts";
import { httpError } from "../errors/http_error.ts";

// Deno has no class for this, only these messages: the first on HTTP/1.1, the second on HTTP/2.
const LOST = /^Cannot read (?:request )?body as underlying|^error reading a body from connection/;

/** `error`, or a 4xx if it only shows that the client has left, which is no fault of the service. */
export function excuseAbandoned(error: unknown, request: Request, signal?: AbortSignal): unknown {
  try {
    if (isCausedBy(error, signal?.reason) && signal!.reason.name === "AbortError") {
      // The status that nginx logs for this. Nobody is there to receive it.
      return httpError(499, "the client closed the request");
    }
    return request.bodyUsed && chainOf(error).some(isLostUpload)
      ? new InputBodyError("the request body was cut short")
      : error;
  } catch {
    return error;
  }
}

/** Whether `error` is `reason` or follows from it. */
export function isCausedBy(error: unknown, reason: unknown): boolean {
  return reason !== undefined && chainOf(error).includes(reason);
}

function isLostUpload(link: unknown): boolean {
  return link instanceof Error && (link.name === "BadResource" || link.name === "Http") &&
    LOST.test(link.message);
}
