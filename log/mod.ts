/**
 * The `Logger` interface and its default implementation.
 *
 * @module
 */
export { createLogger, type LoggerOptions, toLogger } from "./create_logger.ts";
export type { LogFields, Logger, LoggerLike, LogLevel } from "./logger.ts";
