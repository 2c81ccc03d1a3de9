import type * as builtIn from "../errors/built_in.ts";
import { ClassifiedError } from "../errors/classified_error.ts";
import type { Pending } from "./types.ts";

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

/** @internal */
type Outcome<Data, Errors extends readonly unknown[]> =
  | { readonly data: Data; readonly error: undefined }
  | { readonly data: undefined; readonly error: BuiltInFailure | DeclaredFailure<Errors[number]> };

/**
 * Gives a call's failure as a value. Its `code` is typed: the codes of the endpoint's `errors`, and
 * the built-in ones. A cancelled call and a mistake in the program still throw.
 *
 * ```ts
 * import { attempt, createClient } from "@sluice/http/client";
 * import { endpoint } from "@sluice/http/contract";
 * import { z } from "zod";
 *
 * const client = createClient({ motto: endpoint("GET /motto", { response: z.string() }) }, {
 *   fetch: () => new Response(null, { status: 404 }),
 * });
 *
 * const { data, error } = await attempt(client.motto());
 * console.log(error ? error.code : data.toUpperCase()); // NOT_FOUND
 * ```
 */
export async function attempt<Data, Errors extends readonly unknown[] = never>(
  call: Pending<Data, Errors>,
): Promise<Outcome<Data, Errors>> {
  if (typeof call?.then !== "function") {
    throw new TypeError("attempt takes the promise of a call, as in attempt(client.read({ … }))");
  }
  try {
    return { data: await call, error: undefined };
  } catch (error) {
    if (error instanceof ClassifiedError) {
      return { data: undefined, error: error as BuiltInFailure };
    }
    throw error;
  }
}
