/**
 * Classified errors: classes with an id, a status and a retry flag, and what works on their chains.
 *
 * @module
 */
export { errorAttributes } from "./report/attributes.ts";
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
} from "./resilience/circuit_breaker.ts";
export {
  classIndex,
  classMajor,
  classMinor,
  type ClassParts,
  packClass,
  unpackClass,
} from "./class_id.ts";
export { ClassifiedError, type DataErrorClass, type ErrorClass } from "./classified_error.ts";
export { type CustomErrorFormat, defineErrorFormat } from "./transport/custom_format.ts";
export { errorFromResponse } from "./transport/from_response.ts";
export { httpError } from "./http_error.ts";
export { publicMessage } from "./transport/public_message.ts";
export { findClass, listClasses } from "./registry.ts";
export type { ErrorFormat } from "./transport/render.ts";
export { errorReport } from "./report/report.ts";
export { retry, type RetryOptions } from "./resilience/retry.ts";
export { isRetryable } from "./retryable.ts";
export { type SafeError, safeError } from "./report/safe_error.ts";
export { deserializeError, type SerializedError, serializeError } from "./transport/serialize.ts";
export { formatStack, type StackFrame, stackFrames } from "./report/stack.ts";
export type { ClassifiedErrorOptions, DefineOptions, ErrorContext } from "./options.ts";
