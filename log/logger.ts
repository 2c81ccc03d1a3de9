/** The levels, least severe first. */
export type LogLevel = "debug" | "info" | "warn" | "error" | "fatal";

/** Named values that go with a line. Errors among them are logged in their safe form. */
export type LogFields = Readonly<Record<string, unknown>>;

/**
 * What every `logger` option takes: a {@link Logger}, `console`, a logger of pino, winston or
 * LogTape, or anything of this shape.
 */
export interface LoggerLike {
  /** Detail for someone who is looking for a fault. */
  debug(message: string, fields?: LogFields): void;
  /** Ordinary events. */
  info(message: string, fields?: LogFields): void;
  /** Something that is probably a mistake. */
  warn(message: string, fields?: LogFields): void;
  /** Something failed. */
  error(message: string, fields?: LogFields): void;
  /** The service cannot go on. Without this method, such lines go to `error`. */
  fatal?(message: string, fields?: LogFields): void;
}

/** Writes lines at five levels. Logging never throws. */
export interface Logger extends LoggerLike {
  /** The service cannot go on. This only logs: ending the process is the caller's decision. */
  fatal(message: string, fields?: LogFields): void;
  /** A logger that adds `fields` to every line. */
  child(fields: LogFields): Logger;
}

/** Takes a line that is not yet made safe. Its `own` fields override the logger's `bound` ones. */
export type Sink = (level: LogLevel, message: string, bound: LogFields, own: LogFields) => unknown;

/** The fields of a logger or a line that has none. */
export const NO_FIELDS: LogFields = Object.freeze({});

/** A logger that hands the lines of its enabled levels to a sink. */
export class SinkLogger implements Logger {
  readonly #sink: Sink;
  readonly #levels: ReadonlySet<LogLevel>;
  readonly #fields: LogFields;

  constructor(sink: Sink, levels: ReadonlySet<LogLevel>, fields: LogFields) {
    this.#sink = sink;
    this.#levels = levels;
    this.#fields = fields;
  }

  debug(message: string, fields?: LogFields): void {
    this.#log("debug", message, fields);
  }

  info(message: string, fields?: LogFields): void {
    this.#log("info", message, fields);
  }

  warn(message: string, fields?: LogFields): void {
    this.#log("warn", message, fields);
  }

  error(message: string, fields?: LogFields): void {
    this.#log("error", message, fields);
  }

  fatal(message: string, fields?: LogFields): void {
    this.#log("fatal", message, fields);
  }

  child(fields: LogFields): Logger {
    // Copying one object is several times faster than merging two.
    const all = this.#fields === NO_FIELDS ? { ...fields } : { ...this.#fields, ...fields };
    return new SinkLogger(this.#sink, this.#levels, all);
  }

  #log(level: LogLevel, message: unknown, fields: unknown): void {
    if (!this.#levels.has(level)) return;
    try {
      const own = asFields(fields);
      const result = message instanceof Error
        ? this.#sink(level, message.name, { error: message, ...this.#fields }, own)
        : this.#sink(level, String(message), this.#fields, own);
      // Unhandled, the failure of an async output would end the process.
      if (result instanceof Promise) result.catch(() => {});
    } catch {
      // A broken output must not fail the request that logged, and there is nowhere to report it.
    }
  }
}

/** People who know `console` pass an error or any value, which spreading would lose or scatter. */
function asFields(fields: unknown): LogFields {
  if (fields === undefined || fields === null) return NO_FIELDS;
  if (fields instanceof Error) return { error: fields };
  const isRecord = typeof fields === "object" && !Array.isArray(fields);
  return isRecord ? fields as LogFields : { value: fields };
}
