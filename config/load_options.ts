import { isRecord } from "../errors/report/plain_value.ts";
import { checkOptionNames } from "../internal/check_option.ts";
import type { LoggerLike } from "../log/logger.ts";
import { quote } from "./problem.ts";

/** The settings of `loadConfig`. */
export interface LoadConfigOptions {
  /** Starts the name of each variable: with `"APP"`, `limits.ttl` is `APP_LIMITS_TTL`. */
  prefix?: string;
  /** Where discovery and relative paths start. Default: the working directory. */
  cwd?: string | URL;
  /** Variables to read in place of the process's environment. */
  env?: Readonly<Record<string, string | undefined>>;
  /** The one `.env` file to read, which must exist, or `false` for none. Default: discovered. */
  envFile?: string | URL | false;
  /** The config file, which must exist, or `false` for none. Default: discovered. */
  configFile?: string | URL | false;
  /** Also discovers `.env.{environment}`, which wins over `.env`. */
  environment?: string;
  /** Parsers by extension, such as `{ ".toml": parse }`; `".env"` is for the `.env` files. */
  parsers?: Readonly<Record<string, (text: string) => unknown>>;
  /** Is told of discovery, unknown keys and missing permissions. Default: the default logger. */
  logger?: LoggerLike;
}

const OPTIONS = [
  "prefix",
  "cwd",
  "env",
  "envFile",
  "configFile",
  "environment",
  "parsers",
  "logger",
];

/** Throws a `TypeError` for an option that would be ignored or misread. */
export function checkOptions(options: LoadConfigOptions): void {
  checkOptionNames("loadConfig", options, OPTIONS);
  const refuse = (name: string, value: unknown, expected: string): never => {
    const shown = typeof value === "string" ? quote(value) : typeof value;
    throw new TypeError(`loadConfig: ${name} is ${shown}, expected ${expected}`);
  };
  for (const name of ["cwd", "envFile", "configFile"] as const) {
    const value = options[name];
    if (value === undefined || (value === false && name !== "cwd")) continue;
    if (value instanceof URL ? value.protocol !== "file:" : typeof value !== "string" || !value) {
      refuse(name, value, name === "cwd" ? "a path or file: URL" : "a path, a file: URL or false");
    }
  }
  const { env = {}, environment = "", parsers = {} } = options;
  // `Deno.env` and a `Map` have no variables as properties, so all would seem unset.
  if (!isRecord(env) || typeof env.get === "function") {
    refuse("env", env, "a plain object of variables");
  }
  if (typeof environment !== "string" || !/^[\w.-]*$/.test(environment)) {
    refuse("environment", environment, 'a name such as "production"');
  }
  if (!isRecord(parsers)) refuse("parsers", parsers, 'an object such as { ".toml": parse }');
  for (const [extension, parser] of Object.entries(parsers)) {
    if (typeof parser !== "function") refuse(`parsers["${extension}"]`, parser, "a function");
  }
}
