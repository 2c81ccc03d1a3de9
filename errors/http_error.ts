import {
  BadRequestError,
  ConflictError,
  DependencyError,
  EmptyError,
  ForbiddenError,
  InputError,
  InternalError,
  NotFoundError,
  NotImplementedError,
  PayloadTooLargeError,
  RateLimitError,
  SystemError,
  TimeoutError,
  UnauthenticatedError,
  UnavailableError,
  UnsupportedMediaTypeError,
  ValidationError,
} from "./built_in.ts";
import type { ClassifiedError, ErrorClass } from "./classified_error.ts";
import { instantiateAt } from "./instantiate.ts";
import { isErrorStatus } from "./links.ts";
import { retryVerdict } from "./retryable.ts";
import { grpcStatusFor, reasonPhrase } from "./status.ts";
import type { ClassifiedErrorOptions } from "./options.ts";

/** The statuses that mean just what one built-in class does. */
const CLASSES: Readonly<Record<number, ErrorClass | undefined>> = {
  400: BadRequestError,
  401: UnauthenticatedError,
  403: ForbiddenError,
  404: NotFoundError,
  409: ConflictError,
  410: EmptyError,
  413: PayloadTooLargeError,
  415: UnsupportedMediaTypeError,
  422: ValidationError,
  429: RateLimitError,
  500: InternalError,
  501: NotImplementedError,
  502: DependencyError,
  503: UnavailableError,
  504: TimeoutError,
};

/** The class and the code of an error of which only the status is known. */
export function classForStatus(status: number): { type: ErrorClass; code: string } {
  const type = CLASSES[status];
  if (type) return { type, code: type.code };
  return { type: status < 500 ? InputError : SystemError, code: `HTTP_${status}` };
}

/** Gives an error a status and a code, where they are not those of its class. */
export function relabel(error: ClassifiedError, status: number, code: string): ClassifiedError {
  if (status !== error.status) Object.assign(error, { status, grpcStatus: grpcStatusFor(status) });
  return code === error.code ? error : Object.assign(error, { code });
}

/**
 * An error for any status from 400 to 599. It is of the built-in class for that status if there is
 * one, and otherwise has a code such as `HTTP_418`. 429 and 5xx are retryable.
 *
 * ```ts
 * import { httpError, NotFoundError } from "@sluice/http/errors";
 *
 * httpError(412, "the document has changed").code; // "HTTP_412"
 * httpError(404) instanceof NotFoundError; // true
 * ```
 */
export function httpError(
  status: number,
  message: string = reasonPhrase(status),
  options?: ClassifiedErrorOptions,
): ClassifiedError {
  if (!isErrorStatus(status)) {
    throw new RangeError(`httpError status ${status} is out of range 400-599`);
  }
  const { type, code } = classForStatus(status);
  const retryable = options?.retryable ?? retryVerdict(options?.cause) ??
    (status === 429 || status >= 500);
  return relabel(instantiateAt(httpError, type, message, { ...options, retryable }), status, code);
}
