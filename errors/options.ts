/** Facts about an error. Any key will do; these are the names for the usual ones. */
export interface ErrorContext {
  /** The input field at fault. */
  readonly field?: string;
  /** The value at fault. It is redacted when `field` looks secret. */
  readonly value?: unknown;
  /** The part of the system that failed, such as `payments`. */
  readonly component?: string;
  /** The id of the thing that was being worked on. */
  readonly itemId?: string | number;
  /** How long the work ran, in milliseconds. */
  readonly duration?: number;
  /** The state of the circuit breaker that the call met. */
  readonly breakerState?: "closed" | "open" | "half-open";
  /** Any other fact. */
  readonly [key: string]: unknown;
}

/** What an error can be given besides its message. */
export interface ClassifiedErrorOptions {
  /** The error that led to this one. If it is known to be retryable or not, so is this one. */
  cause?: unknown;
  /** Facts for logs and programs, such as ids. */
  context?: ErrorContext | Readonly<Record<string, unknown>>;
  /** One or more sentences for people, such as what to do next. */
  details?: string | readonly string[];
  /** What was being done. Default: the function, file and line where the error is made. */
  operation?: string;
  /** Overrides whether trying again may help. */
  retryable?: boolean;
  /** Milliseconds to wait before trying again; sent as `Retry-After`. */
  retryAfter?: number;
}

/** The settings of a new error class. */
export interface DefineOptions {
  /** The class's number on its level. Default: the next free one. */
  id?: number;
  /** The HTTP status, 400-599. Default: the parent's. */
  status?: number;
  /** The gRPC status, 1-16. Default: the nearest to `status` if that is given, or the parent's. */
  grpcStatus?: number;
  /** Whether trying again may help. Default: the parent's. */
  retryable?: boolean;
}
