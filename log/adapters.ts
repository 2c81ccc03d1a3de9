// Each logging library reads a message and its fields in its own way. Sluice imports none of them,
// so it knows each by its members.
import type { LogFields, LoggerLike, LogLevel } from "./logger.ts";

/** Gives another logger one line, whose message is escaped and whose fields are plain data. */
export type Adapter = (level: LogLevel, message: string, fields: LogFields) => unknown;

const PINO_HOOKS: unique symbol = Symbol.for("pino.hooks");

type Pino = Record<LogLevel, (first: LogFields | string, message?: string) => void> & {
  child(fields: LogFields): Pino;
  [PINO_HOOKS]?: { logMethod?: unknown };
};

type Winston = LoggerLike & { log(line: LogFields): unknown };

/** The adapter for the kind of logger that `target` is. */
export function adapterFor(target: LoggerLike): Adapter {
  const has = (name: string): boolean => name in target;
  const { levels } = target as { levels?: { labels?: unknown } };
  if (levels?.labels !== undefined && has("child")) return pino(target as unknown as Pino);
  if (has("transports") && has("log") && has("startTimer")) return winston(target as Winston);
  if (has("category") && has("getChild") && has("with")) return logTape(target);
  return consoleLike(target);
}

/** pino takes the fields first, and drops those that follow the message. */
function pino(target: Pino): Adapter {
  // A `logMethod` hook often swaps the two arguments. It leaves a single one alone.
  const mayBeSwapped = target[PINO_HOOKS]?.logMethod !== undefined;
  return (level, message, given) => {
    const fields = renamed(given, ["level", "time", "msg", "pid", "hostname"]);
    const method = target[level] ? level : "error";
    return mayBeSwapped ? target.child(fields)[method](message) : target[method](fields, message);
  };
}

function winston(target: Winston): Adapter {
  return (level, message, given) => {
    const fields = renamed(given, ["level", "message", "splat"]);
    const method = target[level] ? level : "error";
    // After a "%c" or "%s", escaped or not, winston takes the fields for its value and drops them.
    if (message.includes("%")) return target.log({ ...fields, level: method, message });
    return isEmpty(fields) ? target[method]!(message) : target[method]!(message, fields);
  };
}

/** LogTape reads `{name}` as a placeholder. Where it names no field, it is the message's own text. */
function logTape(target: LoggerLike): Adapter {
  return (level, message, fields) => {
    const isField = (name: string | undefined): boolean =>
      name === "*" ? !isEmpty(fields) : name !== undefined && Object.hasOwn(fields, name);
    // Without an opening brace, LogTape unescapes nothing.
    const template = !message.includes("{") ? message : message.replace(
      /\{ *([^{}.[? ]+)[^{}]*\}|[{}]/g,
      (found, name) => isField(name) ? found : found.replace(/[{}]/g, "$&$&"),
    );
    return (target[level] ?? target.error).call(target, template, fields);
  };
}

function consoleLike(target: LoggerLike): Adapter {
  return (level, message, fields) => {
    const write = target[level] ?? target.error;
    if (isEmpty(fields)) return write.call(target, message);
    // With a second argument, `console` would read the "%c" of "/caf%c3%a9" as a directive.
    return write.call(target, message.replace(/%(?=[sdifoOcj%])/g, "%%"), fields);
  };
}

/** A field named like one of the line's own keys would replace that key, so it gets an underscore. */
function renamed(fields: LogFields, taken: readonly string[]): LogFields {
  if (!taken.some((name) => Object.hasOwn(fields, name))) return fields;
  return Object.fromEntries(
    Object.entries(fields).map((
      [name, value],
    ) => [taken.includes(name) ? `_${name}` : name, value]),
  );
}

function isEmpty(fields: LogFields): boolean {
  return Object.keys(fields).length === 0;
}
