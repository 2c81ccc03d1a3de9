// Ids, codes and statuses here are stored by users and never change. Each private brand exists in
// types alone, so that `instanceof` tells sibling classes apart.
import { ClassifiedError } from "./classified_error.ts";
import { register } from "./register.ts";
import type { ClassifiedErrorOptions } from "./options.ts";

/** One broken rule in some input. */
export interface ValidationIssue {
  /** The path to the value, such as `items.0.name`; empty for the input as a whole. */
  readonly field: string;
  /** What is wrong with it. */
  readonly message: string;
}

/** The request itself is at fault: 400. */
export class InputError extends ClassifiedError {
  declare private readonly isInput: true;
  static {
    register(this, "INPUT", { builtIn: true, id: 1, status: 400 });
  }
}

/** The input is well formed but breaks a rule: 422. */
export class ValidationError extends InputError {
  static {
    register(this, "VALIDATION", { builtIn: true, id: 1, status: 422 });
    // For errors that are made without this constructor.
    Object.defineProperty(this.prototype, "issues", { value: Object.freeze([]), writable: true });
  }

  /** Every broken rule. Clients get these in place of the message. */
  readonly issues: readonly ValidationIssue[];

  /** Makes an error that lists `issues`. */
  constructor(
    message?: string,
    options?: ClassifiedErrorOptions & { issues?: readonly ValidationIssue[] },
  ) {
    super(message, options);
    this.issues = options?.issues ?? [];
  }
}

/** The body cannot be read or parsed: 400. */
export class InputBodyError extends InputError {
  declare private readonly isInputBody: true;
  static {
    register(this, "INPUT_BODY", { builtIn: true, id: 2, status: 400 });
  }
}

/** The request is malformed: 400. */
export class BadRequestError extends InputError {
  declare private readonly isBadRequest: true;
  static {
    register(this, "BAD_REQUEST", { builtIn: true, id: 3, status: 400 });
  }
}

/** The body is over its limit: 413. */
export class PayloadTooLargeError extends InputError {
  declare private readonly isPayloadTooLarge: true;
  static {
    register(this, "PAYLOAD_TOO_LARGE", { builtIn: true, id: 4, status: 413 });
  }
}

/** The body has the wrong content type: 415. */
export class UnsupportedMediaTypeError extends InputError {
  declare private readonly isUnsupportedMediaType: true;
  static {
    register(this, "UNSUPPORTED_MEDIA_TYPE", { builtIn: true, id: 5, status: 415 });
  }
}

/** The caller may not do this: 403. */
export class AccessError extends ClassifiedError {
  declare private readonly isAccess: true;
  static {
    register(this, "ACCESS", { builtIn: true, id: 2, status: 403 });
  }
}

/** Credentials are missing or wrong: 401. */
export class UnauthenticatedError extends AccessError {
  declare private readonly isUnauthenticated: true;
  static {
    register(this, "UNAUTHENTICATED", { builtIn: true, id: 1, status: 401 });
  }
}

/** The caller is known but lacks the right: 403. */
export class ForbiddenError extends AccessError {
  declare private readonly isForbidden: true;
  static {
    register(this, "FORBIDDEN", { builtIn: true, id: 2, status: 403 });
  }
}

/** The caller's subscription has run out: 402. */
export class SubscriptionExpiredError extends AccessError {
  declare private readonly isSubscriptionExpired: true;
  static {
    register(this, "SUBSCRIPTION_EXPIRED", { builtIn: true, id: 3, status: 402, grpcStatus: 7 });
  }
}

/** The resource is not in a state that allows this: 409. */
export class ResourceError extends ClassifiedError {
  declare private readonly isResource: true;
  static {
    register(this, "RESOURCE", { builtIn: true, id: 3, status: 409, grpcStatus: 9 });
  }
}

/** There is no such thing: 404. */
export class NotFoundError extends ResourceError {
  declare private readonly isNotFound: true;
  static {
    register(this, "NOT_FOUND", { builtIn: true, id: 1, status: 404 });
  }
}

/** The thing is gone or has no content: 410. */
export class EmptyError extends ResourceError {
  declare private readonly isEmpty: true;
  static {
    register(this, "EMPTY", { builtIn: true, id: 2, status: 410 });
  }
}

/** The thing exists already: 409. */
export class DuplicateError extends ResourceError {
  declare private readonly isDuplicate: true;
  static {
    register(this, "DUPLICATE", { builtIn: true, id: 3, status: 409, grpcStatus: 6 });
  }
}

/** The change clashes with the current state: 409. */
export class ConflictError extends ResourceError {
  declare private readonly isConflict: true;
  static {
    register(this, "CONFLICT", { builtIn: true, id: 4, status: 409 });
  }
}

/** A quota is used up: 429. */
export class LimitError extends ClassifiedError {
  declare private readonly isLimit: true;
  static {
    register(this, "LIMIT", { builtIn: true, id: 4, status: 429 });
  }
}

/** Too many requests for now: 429, retryable. */
export class RateLimitError extends LimitError {
  declare private readonly isRateLimit: true;
  static {
    register(this, "RATE_LIMIT", { builtIn: true, id: 1, status: 429, retryable: true });
  }
}

/** No attempts are left: 429. */
export class MaximumAttemptsError extends LimitError {
  declare private readonly isMaximumAttempts: true;
  static {
    register(this, "MAXIMUM_ATTEMPTS", { builtIn: true, id: 2, status: 429 });
  }
}

/** Something that this service relies on failed: 502. */
export class DependencyError extends ClassifiedError {
  declare private readonly isDependency: true;
  static {
    register(this, "DEPENDENCY", { builtIn: true, id: 5, status: 502 });
  }
}

/** A database call failed: 500, retryable. */
export class DatabaseError extends DependencyError {
  declare private readonly isDatabase: true;
  static {
    register(this, "DATABASE", { builtIn: true, id: 1, status: 500, retryable: true });
  }
}

/** Another service could not be reached: 502, retryable. */
export class NetworkError extends DependencyError {
  declare private readonly isNetwork: true;
  static {
    register(this, "NETWORK", { builtIn: true, id: 2, status: 502, retryable: true });
  }
}

/** The work took too long: 504, retryable. */
export class TimeoutError extends DependencyError {
  declare private readonly isTimeout: true;
  static {
    register(this, "TIMEOUT", { builtIn: true, id: 3, status: 504, retryable: true });
  }
}

/** The service cannot take work for now: 503, retryable. */
export class UnavailableError extends DependencyError {
  declare private readonly isUnavailable: true;
  static {
    register(this, "UNAVAILABLE", { builtIn: true, id: 4, status: 503, retryable: true });
  }
}

/** A circuit breaker refused the call: 503. */
export class CircuitOpenError extends DependencyError {
  declare private readonly isCircuitOpen: true;
  static {
    register(this, "CIRCUIT_OPEN", { builtIn: true, id: 5, status: 503 });
  }
}

/** This service is at fault: 500. */
export class SystemError extends ClassifiedError {
  declare private readonly isSystem: true;
  static {
    register(this, "SYSTEM", { builtIn: true, id: 6, status: 500 });
  }
}

/** Something unexpected went wrong: 500. */
export class InternalError extends SystemError {
  declare private readonly isInternal: true;
  static {
    register(this, "INTERNAL", { builtIn: true, id: 1, status: 500 });
  }
}

/** Valid input could not be processed: 500. */
export class ProcessingError extends SystemError {
  declare private readonly isProcessing: true;
  static {
    register(this, "PROCESSING", { builtIn: true, id: 2, status: 500 });
  }
}

/** A setting is wrong; clients never see the message: 500. */
export class ConfigError extends SystemError {
  declare private readonly isConfig: true;
  static {
    register(this, "CONFIG", { builtIn: true, id: 3, status: 500 });
  }
}

/** The service does not do this: 501. */
export class NotImplementedError extends SystemError {
  declare private readonly isNotImplemented: true;
  static {
    register(this, "NOT_IMPLEMENTED", { builtIn: true, id: 4, status: 501 });
  }
}
