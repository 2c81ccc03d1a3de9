import { checkFunction, checkOptionNames, refuseOption } from "../internal/check_option.ts";
import { adapterFor } from "./adapters.ts";
import { escapeControls, plainData, prettyLine } from "./format.ts";
import { jsonLine } from "./json_line.ts";
import {
  type LogFields,
  type Logger,
  type LoggerLike,
  type LogLevel,
  NO_FIELDS,
  type Sink,
  SinkLogger,
} from "./logger.ts";
import { flushLogs, isTerminal, writeErr, writeOut } from "./output.ts";

/** The settings of {@link createLogger}. */
export interface LoggerOptions {
  /** The least severe level that is written. Default: `"info"`. */
  level?: LogLevel;
  /** Single levels to switch off. */
  disable?: readonly LogLevel[];
  /** Default: `"pretty"` for an output that is a terminal, `"json"` for any other. */
  format?: "json" | "pretty";
  /** Fields for every line. */
  fields?: LogFields;
  /** Takes each debug and info line, without a line break. Default: standard output. */
  stdout?: (line: string) => void;
  /** Takes each warn, error and fatal line, without a line break. Default: standard error. */
  stderr?: (line: string) => void;
}

const OPTIONS = ["level", "disable", "format", "fields", "stdout", "stderr"];
const LEVELS: readonly LogLevel[] = ["debug", "info", "warn", "error", "fatal"];

/**
 * Makes a logger that writes readable lines to a terminal and JSON lines to anything else.
 *
 * ```ts
 * import { createLogger } from "@sluice/http/log";
 *
 * const logger = createLogger({ level: "debug", fields: { service: "shop" } });
 * logger.child({ orderId: 7 }).info("order paid", { cents: 1250 });
 * ```
 */
export function createLogger(options: LoggerOptions = {}): Logger {
  checkOptionNames("createLogger", options, OPTIONS);
  const { level = "info", disable = [], format, fields } = options;
  for (const name of [level, ...disable]) {
    if (!LEVELS.includes(name)) {
      throw new TypeError(`unknown log level "${name}": expected ${LEVELS.join(", ")}`);
    }
  }
  if (format !== undefined && format !== "json" && format !== "pretty") {
    throw new TypeError(`unknown log format "${format}": expected json or pretty`);
  }
  const levels = LEVELS.slice(LEVELS.indexOf(level)).filter((name) => !disable.includes(name));
  const out = outputSink("stdout", options);
  const err = outputSink("stderr", options);
  return new SinkLogger(
    (level, message, bound, own) =>
      (level === "debug" || level === "info" ? out : err)(level, message, bound, own),
    new Set(levels),
    fields ? { ...fields } : NO_FIELDS,
  );
}

/**
 * The logger for a `logger` option: the default, the one given, or a front for it that has `child`
 * and never throws.
 *
 * ```ts
 * import { toLogger } from "@sluice/http/log";
 *
 * toLogger(console).child({ part: "billing" }).info("ready");
 * ```
 */
export function toLogger(target?: LoggerLike): Logger {
  if (!target) return createLogger();
  if (target instanceof SinkLogger) return target;
  // Logging never throws, so with anything else every line would be lost in silence.
  if (!LEVELS.some((level) => typeof target[level] === "function")) {
    refuseOption("logger", target, "an object with debug, info, warn and error methods");
  }
  const write = adapterFor(target);
  const sink: Sink = (level, message, bound, own) => {
    flushLogs();
    return write(level, escapeControls(message), plainData({ ...bound, ...own }) as LogFields);
  };
  return new SinkLogger(sink, new Set(LEVELS), NO_FIELDS);
}

function outputSink(name: "stdout" | "stderr", options: LoggerOptions): Sink {
  const custom = options[name];
  if (custom) checkFunction(`createLogger ${name}`, custom);
  let pretty = options.format ? options.format === "pretty" : custom ? false : undefined;
  return (level, message, bound, own) => {
    // Asked on first use: a service that never logs does not pay for the question at start-up.
    pretty ??= isTerminal(name);
    const now = Date.now();
    const line = pretty
      ? prettyLine(level, message, { ...bound, ...own })
      : jsonLine(now, level, message, bound, own);
    if (!custom) return name === "stdout" ? writeOut(line, now) : writeErr(line);
    // A program's own output may lead to the same place as the lines that wait.
    flushLogs();
    return custom(line);
  };
}
