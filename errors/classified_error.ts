import { register } from "./registry.ts";

/** What an error can be given besides its message. */
export interface ClassifiedErrorOptions {
  /** The error that led to this one. */
  cause?: unknown;
  /** Facts for logs and programs, such as ids. */
  context?: Readonly<Record<string, unknown>>;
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
  /** Whether trying again may help. Default: the parent's. */
  retryable?: boolean;
}

/** A class of errors: a constructor that also has an id, a code, a status and a retry flag. */
export interface ErrorClass<E extends ClassifiedError = ClassifiedError> {
  /** Makes an error of this class. */
  new (message?: string, options?: ClassifiedErrorOptions): E;
  /** What `instanceof` narrows to. */
  readonly prototype: E;
  /** The unsigned 32-bit id. */
  readonly classId: number;
  /** The stable name, such as `NOT_FOUND`. */
  readonly code: string;
  /** The HTTP status. */
  readonly status: number;
  /** Whether trying again may help. */
  readonly retryable: boolean;
  /** Defines a class one level below this one. */
  define: typeof ClassifiedError.define;
}

const NO_CONTEXT: Readonly<Record<string, unknown>> = Object.freeze({});

/**
 * The root of all error classes. Its message is meant for clients; an unclassified error's is not.
 *
 * ```ts
 * import { ClassifiedError } from "@sluice/http/errors";
 *
 * const BillingError = ClassifiedError.define("BILLING", { status: 402 });
 * const CardError = BillingError.define("CARD");
 * new CardError("your card has expired") instanceof BillingError; // true
 * ```
 */
export class ClassifiedError extends Error {
  /** The class's unsigned 32-bit id. */
  static readonly classId: number = 0;
  /** The class's stable name. */
  static readonly code: string = "UNKNOWN";
  /** The class's HTTP status. */
  static readonly status: number = 500;
  /** Whether trying again may help, unless an instance says otherwise. */
  static readonly retryable: boolean = false;

  static {
    const { classId, code, status, retryable, name } = this;
    for (const [key, value] of Object.entries({ classId, code, status, retryable, name })) {
      Object.defineProperty(this.prototype, key, { value, writable: true });
    }
  }

  /** The id of the error's class. */
  declare readonly classId: number;
  /** The stable name of the error's class. */
  declare readonly code: string;
  /** The HTTP status. */
  declare readonly status: number;
  /** Whether trying again may help. */
  declare readonly retryable: boolean;
  /** Milliseconds to wait before trying again. */
  declare readonly retryAfter?: number;

  #id: string | undefined;
  readonly #context: Readonly<Record<string, unknown>>;

  /** Makes an error whose message may be shown to clients. */
  constructor(message?: string, options?: ClassifiedErrorOptions) {
    super(message, options);
    this.#context = options?.context ? Object.freeze({ ...options.context }) : NO_CONTEXT;
    if (options?.retryable !== undefined) this.retryable = options.retryable;
    if (options?.retryAfter !== undefined) this.retryAfter = options.retryAfter;
  }

  /** A UUID for this one occurrence, made on first read. */
  get id(): string {
    return this.#id ??= crypto.randomUUID();
  }

  /** Facts for logs and programs. */
  get context(): Readonly<Record<string, unknown>> {
    return this.#context;
  }

  /** Defines a class one level below this one: a major, then a minor, then an index. */
  static define<E extends ClassifiedError, Code extends string>(
    this: ErrorClass<E>,
    code: Code,
    options: DefineOptions = {},
  ): ErrorClass<E & { readonly "~class": Record<Code, true> }> {
    const type = class extends (this as ErrorClass) {};
    Object.defineProperty(type, "name", { value: classNameFor(String(code)) });
    register(type, code, { id: options.id, status: options.status, retryable: options.retryable });
    // The "~class" key exists in types alone: it keeps `instanceof` from confusing two classes.
    return type as never;
  }
}

function classNameFor(code: string): string {
  const name = code.toLowerCase().replace(/(?:^|_+)(.?)/g, (_, first) => first.toUpperCase());
  return name.endsWith("Error") ? name : `${name}Error`;
}
