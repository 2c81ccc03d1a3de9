import { copyMembers } from "../internal/copy_members.ts";
import type { Json, Schema, SchemaInput, SchemaOutput } from "../internal/schema_types.ts";
import { withData } from "./data.ts";
import { chainOf, CLASSIFIED, isClassified, readString } from "./links.ts";
import { plainContext } from "./report/plain_value.ts";
import { classNameFor, register, registerRoot } from "./register.ts";
import { errorReport } from "./report/report.ts";
import { retryVerdict } from "./retryable.ts";
import { safeChain, type SafeError } from "./report/safe_error.ts";
import { stackFrames } from "./report/stack.ts";
import type { ClassifiedErrorOptions, DefineOptions, ErrorContext } from "./options.ts";

/** What only this folder can tell a new error. */
export interface Seed {
  id?: string;
  time?: number;
  /** The error whose context and details lie under the new one's own. */
  base?: ClassifiedError;
  /** The error whose stack the new one shows. */
  origin?: ClassifiedError;
}

/** All that a bare `new SomeError("message")` can do without. */
interface Facts extends Seed {
  context: ErrorContext;
  details: readonly string[];
  operation?: string;
}

/** The key of the constructor option that holds a {@link Seed}. */
export const SEED: unique symbol = Symbol("seed");

const NO_CONTEXT: ErrorContext = Object.freeze({});
const NO_DETAILS: readonly string[] = Object.freeze([]);

/** Formatting a stack costs ten times as much as making an error, so a copy asks when asked. */
let borrowedStack: PropertyDescriptor;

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
  /** The class's gRPC status. */
  static readonly grpcStatus: number = 2;
  /** Whether trying again may help, unless an instance says otherwise. */
  static readonly retryable: boolean = false;

  /** The id of the error's class. */
  declare readonly classId: number;
  /** The stable name of the error's class. */
  declare readonly code: string;
  /** The HTTP status. */
  declare readonly status: number;
  /** The gRPC status. */
  declare readonly grpcStatus: number;
  /** Whether trying again may help. */
  declare readonly retryable: boolean;
  /** Milliseconds to wait before trying again. */
  declare readonly retryAfter?: number;
  /** Whether this is another service's failure, which our own clients get as a 502. */
  declare readonly remote: boolean;

  readonly #time: number = Date.now();
  #facts: Facts | undefined;

  static {
    registerRoot(this);
    Object.defineProperties(this.prototype, {
      [CLASSIFIED]: { value: true },
      remote: { value: false, writable: true },
      // A getter, so that a class written with `extends` has its own name too.
      name: {
        get(this: Error): string {
          return this.constructor.name || "ClassifiedError";
        },
        set(this: Error, name: string): void {
          setHidden(this, "name", name);
        },
      },
      // Left alone, `console.log` would print the raw messages of the whole chain.
      [Symbol.for("nodejs.util.inspect.custom")]: {
        value(this: Error): string {
          return errorReport(this);
        },
      },
    });
    borrowedStack = {
      configurable: true,
      get(this: ClassifiedError): string | undefined {
        return this.#facts?.origin?.stack;
      },
      set(this: ClassifiedError, stack: string): void {
        this.#settled().origin = undefined;
        setHidden(this, "stack", stack);
      },
    };
  }

  /** Makes an error whose message may be shown to clients. */
  constructor(message?: string, options?: ClassifiedErrorOptions) {
    // An error in place of the message would reach clients as text, and one in place of the
    // options would be lost. Both were meant as the cause.
    if (typeof message === "object" && message !== null) {
      options = { ...options, cause: message };
      message = undefined;
    } else if (options instanceof Error) options = { cause: options };
    super(message, options);
    if (options) this.#take(options);
  }

  #take(options: ClassifiedErrorOptions & { [SEED]?: Seed }): void {
    const { cause, context, details, operation, retryAfter, [SEED]: seed } = options;
    const retryable = options.retryable ?? (cause === undefined ? undefined : retryVerdict(cause));
    if (retryable !== undefined && retryable !== this.retryable) {
      // The text "false" must not count as a yes, and making an error must not throw.
      Reflect.set(this, "retryable", retryable === true);
    }
    if (retryAfter !== undefined) Reflect.set(this, "retryAfter", retryAfter);
    this.#facts = {
      context: context ? snapshot(context) : NO_CONTEXT,
      details: details ? Object.freeze([details].flat()) : NO_DETAILS,
      operation,
      id: seed?.id,
      time: seed?.time,
      base: seed?.base,
      origin: seed?.origin,
    };
  }

  /** Merges inherited facts on first read; doing so in every `wrap` would take quadratic time. */
  #settled(): Facts {
    const facts = this.#facts ??= { context: NO_CONTEXT, details: NO_DETAILS };
    if (!facts.base) return facts;
    const layers: Facts[] = [];
    for (let layer: Facts | undefined = facts; layer;) {
      layers.push(layer);
      const base: ClassifiedError | undefined = layer.base;
      layer = base && #facts in base ? base.#facts : undefined;
    }
    layers.reverse();
    const contexts = layers.map((layer) => layer.context).filter((own) => own !== NO_CONTEXT);
    const details = layers.map((layer) => layer.details).filter((own) => own !== NO_DETAILS);
    facts.context = contexts.length > 1
      ? Object.freeze(Object.fromEntries(contexts.flatMap(Object.entries)))
      : contexts[0] ?? NO_CONTEXT;
    facts.details = details.length > 1 ? Object.freeze(details.flat()) : details[0] ?? NO_DETAILS;
    facts.base = undefined;
    return facts;
  }

  /** A UUID for this one occurrence, made on first read. */
  get id(): string {
    return this.#settled().id ??= crypto.randomUUID();
  }

  /** When the error was made. */
  get time(): Date {
    return new Date(this.#facts?.time ?? this.#time);
  }

  /** Facts for logs and programs, with those of what `wrap` wrapped. The object is frozen. */
  get context(): ErrorContext {
    return this.#settled().context;
  }

  /** Sentences for people: first those of what `wrap` wrapped, then this error's own. */
  get details(): readonly string[] {
    return this.#settled().details;
  }

  /** What was being done; unless it was given, `function (file:line)` where the error was made. */
  get operation(): string {
    if (this.#facts?.operation !== undefined) return this.#facts.operation;
    // After an `await`, Node.js puts a frame of its own queue first.
    const frame = stackFrames(this).find(({ file }) => !/^node:/.test(file));
    return frame ? `${frame.function} (${frame.file}:${frame.line})` : "";
  }

  /** The operation of each classified error in the chain, outermost first. */
  get operations(): readonly string[] {
    return chainOf(this).filter(isClassified).flatMap((e) => readString(e, "operation") || []);
  }

  /** A new error like this one, with more context. It has the same stack and an id of its own. */
  withContext(context: ErrorContext | Readonly<Record<string, unknown>>): this {
    return this.#copy(context, this.retryable);
  }

  /** A new error like this one, with another retry flag. */
  withRetryable(retryable: boolean): this {
    return this.#copy(undefined, retryable);
  }

  #copy(context: ClassifiedErrorOptions["context"], retryable: boolean): this {
    const facts = this.#facts;
    const seed = { time: facts?.time ?? this.#time, base: this, origin: facts?.origin ?? this };
    const options = { context, retryable, operation: facts?.operation, [SEED]: seed };
    const copy = Reflect.construct(ClassifiedError, [this.message, options], this.constructor);
    if ("cause" in this) setHidden(copy, "cause", this.cause);
    copyMembers(this, copy, ClassifiedError.prototype);
    return Object.defineProperty(copy, "stack", borrowedStack);
  }

  /**
   * What `JSON.stringify` writes: the safe form without stacks, operations, own fields and
   * unclassified causes, because JSON tends to end up in responses.
   */
  toJSON(): SafeError {
    const safe = safeChain(chainOf(this).filter(isClassified));
    for (const link of [safe, ...safe.causes ?? []]) {
      delete link.stack;
      delete link.operation;
      delete link.fields;
    }
    return safe;
  }

  /** Defines a class whose errors carry `data` to clients. The data passes through this schema. */
  static define<E extends ClassifiedError, Options, Code extends string, Data extends Schema>(
    this: DataErrorClass<E, Options>,
    code: Code,
    options: DefineOptions & { data: Data },
  ): DataErrorClass<
    E & { readonly "~class": Record<Code, true>; readonly data: Json<SchemaOutput<Data>, null> },
    NonNullable<Options> & { data: SchemaInput<Data> }
  >;
  /** Defines a class one level below this one: a major, then a minor, then an index. */
  static define<E extends ClassifiedError, Options, Code extends string>(
    this: ErrorClass<E, Options>,
    code: Code,
    options?: DefineOptions,
  ): ErrorClass<E & { readonly "~class": Record<Code, true> }, Options>;
  /** Defines a class below one that has `data`, with the same data. */
  static define<E extends ClassifiedError, Options, Code extends string>(
    this: DataErrorClass<E, Options>,
    code: Code,
    options?: DefineOptions,
  ): DataErrorClass<E & { readonly "~class": Record<Code, true> }, Options>;
  // The "~class" key exists in types alone: it keeps `instanceof` from confusing two classes.
  static define(code: string, options: DefineOptions & { data?: Schema } = {}): unknown {
    if (typeof options !== "object") {
      throw new TypeError(`define ${code} takes an object of options, such as { status: 402 }`);
    }
    const type = options?.data === undefined ? class extends this {} : withData(this, options.data);
    Object.defineProperty(type, "name", { value: classNameFor(String(code)) });
    register(type, code, { ...options, builtIn: false });
    return type;
  }
}

/** A class of errors: a constructor that also has an id, a code, a status and a retry flag. */
export interface ErrorClass<
  E extends ClassifiedError = ClassifiedError,
  Options = ClassifiedErrorOptions,
> {
  /** Makes an error of this class. */
  new (message?: string, options?: Options): E;
  /** What `instanceof` narrows to. */
  readonly prototype: E;
  /** The unsigned 32-bit id. */
  readonly classId: number;
  /** The stable name, such as `NOT_FOUND`. */
  readonly code: string;
  /** The HTTP status. */
  readonly status: number;
  /** The gRPC status. */
  readonly grpcStatus: number;
  /** Whether trying again may help. */
  readonly retryable: boolean;
  /** Defines a class one level below this one. */
  define: typeof ClassifiedError.define;
}

/** A class of errors that have `data`, which its constructor requires. */
export interface DataErrorClass<E extends ClassifiedError, Options>
  extends Omit<ErrorClass<E>, never> {
  /** Makes an error of this class. It throws a `TypeError` if the data does not match the schema. */
  new (message: string, options: Options): E;
}

/**
 * A built-in error class, or one from `define`, whatever its constructor takes.
 *
 * @internal
 */
export interface DeclaredError {
  readonly prototype: ClassifiedError;
  readonly classId: number;
  readonly code: string;
  readonly status: number;
}

/** Sets a property as `Error` does its own: writable, but not listed. */
export function setHidden(error: Error, key: string, value: unknown): void {
  Object.defineProperty(error, key, { value, writable: true, configurable: true });
}

function snapshot(context: object): ErrorContext {
  try {
    return Object.freeze({ ...context });
  } catch {
    // A broken getter must not replace the error that is being reported with its own.
    return Object.freeze(plainContext(context, "peer") ?? {});
  }
}
