// Through mod.ts, so that users' declaration files can name the classes without importing them.
import type * as builtIn from "../errors/mod.ts";
import type { ClassifiedError } from "../errors/mod.ts";

/**
 * What a call throws, given the list of its endpoint's `errors`. `ErrorOf` takes the endpoint.
 *
 * ```ts
 * import type { CallError } from "@sluice/http/client";
 *
 * const isSignedOut = (error: CallError) => error.code === "UNAUTHENTICATED";
 * ```
 */
export type CallError<Errors = never> =
  | BuiltInFailure
  | DeclaredFailure<Errors[number & keyof Errors]>;

/**
 * The built-in classes by code. Any call can meet them: in middleware, a proxy or the network.
 *
 * @internal
 */
interface BuiltInErrors {
  UNKNOWN: ClassifiedError;
  INPUT: builtIn.InputError;
  VALIDATION: builtIn.ValidationError;
  INPUT_BODY: builtIn.InputBodyError;
  BAD_REQUEST: builtIn.BadRequestError;
  PAYLOAD_TOO_LARGE: builtIn.PayloadTooLargeError;
  UNSUPPORTED_MEDIA_TYPE: builtIn.UnsupportedMediaTypeError;
  ACCESS: builtIn.AccessError;
  UNAUTHENTICATED: builtIn.UnauthenticatedError;
  FORBIDDEN: builtIn.ForbiddenError;
  SUBSCRIPTION_EXPIRED: builtIn.SubscriptionExpiredError;
  RESOURCE: builtIn.ResourceError;
  NOT_FOUND: builtIn.NotFoundError;
  EMPTY: builtIn.EmptyError;
  DUPLICATE: builtIn.DuplicateError;
  CONFLICT: builtIn.ConflictError;
  LIMIT: builtIn.LimitError;
  RATE_LIMIT: builtIn.RateLimitError;
  MAXIMUM_ATTEMPTS: builtIn.MaximumAttemptsError;
  DEPENDENCY: builtIn.DependencyError;
  DATABASE: builtIn.DatabaseError;
  NETWORK: builtIn.NetworkError;
  TIMEOUT: builtIn.TimeoutError;
  UNAVAILABLE: builtIn.UnavailableError;
  CIRCUIT_OPEN: builtIn.CircuitOpenError;
  SYSTEM: builtIn.SystemError;
  INTERNAL: builtIn.InternalError;
  PROCESSING: builtIn.ProcessingError;
  CONFIG: builtIn.ConfigError;
  NOT_IMPLEMENTED: builtIn.NotImplementedError;
}

/** @internal */
type BuiltInFailure =
  | {
    [Code in keyof BuiltInErrors]: BuiltInErrors[Code] & { readonly code: Code };
  }[keyof BuiltInErrors]
  | ClassifiedError & { readonly code: `HTTP_${number}` };

/** @internal */
type DeclaredFailure<Class> = Class extends { prototype: infer E extends { "~class": unknown } }
  ? E & { readonly code: keyof E["~class"] }
  : never;
