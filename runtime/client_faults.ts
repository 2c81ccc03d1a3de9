import { BadRequestError, InputBodyError } from "../errors/built_in.ts";
import { httpError } from "../errors/http_error.ts";
import { chainOf } from "../errors/links.ts";
import { host } from "./current.ts";

/** `error`, or a 4xx if it only shows that the client has left or has asked wrongly. */
export function blameClient(error: unknown, request: Request, signal?: AbortSignal): unknown {
  try {
    if (isCausedBy(error, signal?.reason) && signal!.reason.name === "AbortError") {
      // The status that nginx logs for this. Nobody is there to receive it.
      return httpError(499, "the client closed the request");
    }
    if (error instanceof TypeError && host.quirks.isBadHandshake(error)) {
      return new BadRequestError(`expected a WebSocket handshake: ${error.message}`);
    }
    return request.bodyUsed && chainOf(error).some(host.quirks.isLostUpload)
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

/** Whether `error` follows from a read that a timeout has failed, though it is not the timeout. */
export function isFromCutUpload(error: unknown): boolean {
  return chainOf(error).some(host.quirks.isCutUpload);
}
