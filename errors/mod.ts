/**
 * Classified errors: classes with an id, a status and a retry flag, and what works on their chains.
 *
 * @module
 */
export { errorAttributes } from "./attributes.ts";
export {
  AccessError,
  BadRequestError,
  CircuitOpenError,
  ConfigError,
  ConflictError,
  DatabaseError,
  DependencyError,
  DuplicateError,
  EmptyError,
  ForbiddenError,
  InputBodyError,
  InputError,
  InternalError,
  LimitError,
  MaximumAttemptsError,
  NetworkError,
  NotFoundError,
  NotImplementedError,
  PayloadTooLargeError,
  ProcessingError,
  RateLimitError,
  ResourceError,
  SubscriptionExpiredError,
  SystemError,
  TimeoutError,
  UnauthenticatedError,
  UnavailableError,
  UnsupportedMediaTypeError,
  ValidationError,
  type ValidationIssue,
} from "./built_in.ts";
export { codeOf, findError, hasClass, joinErrors, rootCause, statusOf, wrap } from "./chain.ts";
export {
  CircuitBreaker,
  type CircuitBreakerOptions,
  type CircuitState,
} from "./circuit_breaker.ts";
export {
  classIndex,
  classMajor,
  classMinor,
  type ClassParts,
  packClass,
  unpackClass,
} from "./class_id.ts";
export { ClassifiedError } from "./classified_error.ts";
export { errorFromResponse } from "./from_response.ts";
export { httpError } from "./http_error.ts";
export { publicMessage } from "./public_message.ts";
export { findClass, listClasses } from "./registry.ts";
export type { ErrorFormat } from "./render.ts";
export { errorReport } from "./report.ts";
export { retry, type RetryOptions } from "./retry.ts";
export { isRetryable } from "./retryable.ts";
export { type SafeError, safeError } from "./safe_error.ts";
export { deserializeError, type SerializedError, serializeError } from "./serialize.ts";
export { formatStack, type StackFrame, stackFrames } from "./stack.ts";
export type { ClassifiedErrorOptions, DefineOptions, ErrorClass, ErrorContext } from "./types.ts";
