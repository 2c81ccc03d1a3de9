/**
 * Classified errors: classes with an id, a status and a retry flag, and what works on their chains.
 *
 * @module
 */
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
export { hasClass, wrap } from "./chain.ts";
export { type ClassParts, packClass, unpackClass } from "./class_id.ts";
export {
  ClassifiedError,
  type ClassifiedErrorOptions,
  type DefineOptions,
  type ErrorClass,
} from "./classified_error.ts";
export { httpError } from "./http_error.ts";
export type { ErrorFormat } from "./render.ts";
