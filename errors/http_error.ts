import { InputError, SystemError } from "./built_in.ts";
import type { ClassifiedError, ClassifiedErrorOptions } from "./classified_error.ts";

/** An error for a status that has no class of its own. 429 and 5xx are retryable. */
export function httpError(
  status: number,
  message: string,
  options?: ClassifiedErrorOptions,
): ClassifiedError {
  if (!Number.isInteger(status) || status < 400 || status > 599) {
    throw new RangeError(`httpError status ${status} is out of range 400-599`);
  }
  const type = status < 500 ? InputError : SystemError;
  const error = new type(message, { retryable: status === 429 || status >= 500, ...options });
  return Object.assign(error, { status, code: `HTTP_${status}` });
}
