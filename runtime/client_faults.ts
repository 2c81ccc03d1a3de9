import { BadRequestError, InputBodyError } from "../errors/built_in.ts";
import { httpError } from "../errors/http_error.ts";
import { chainOf } from "../errors/links.ts";

// Deno has no classes for these, only messages. A lost upload has one for each protocol.
const LOST_UPLOAD =
  /^Cannot read (?:request )?body as underlying|^error reading a body from connection/;
const BAD_HANDSHAKE =
  /^Invalid Header: '(?:upgrade|connection|sec-websocket-key)' header must|^Protocol '.*' not in the request's protocol list/;

/** `error`, or a 4xx if it only shows that the client has left or has asked wrongly. */
export function blameClient(error: unknown, request: Request, signal?: AbortSignal): unknown {
  try {
    if (isCausedBy(error, signal?.reason) && signal!.reason.name === "AbortError") {
      // The status that nginx logs for this. Nobody is there to receive it.
      return httpError(499, "the client closed the request");
    }
    if (error instanceof TypeError && BAD_HANDSHAKE.test(error.message)) {
      return new BadRequestError(`expected a WebSocket handshake: ${error.message}`);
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

/**
 * Whether `error` is how Deno reports a read that a timeout has failed. A pipe from the body to a
 * file runs outside JavaScript, and ends with one of these in place of the timeout.
 */
export function isFromCutUpload(error: unknown): boolean {
  return chainOf(error).some((link) =>
    link instanceof Error && /^(?:AssertionError|BadResource|Http|Interrupted)$/.test(link.name)
  );
}

function isLostUpload(link: unknown): boolean {
  return link instanceof Error && (link.name === "BadResource" || link.name === "Http") &&
    LOST_UPLOAD.test(link.message);
}
