import { ConfigError } from "../errors/built_in.ts";
import { checkOptionNames } from "../internal/check_option.ts";
import { isRecord } from "../errors/report/plain_value.ts";
import { toLogger } from "../log/create_logger.ts";
import type { Logger, LoggerLike } from "../log/logger.ts";
import { matchKeys } from "./match_keys.ts";
import { type Group, plan, settingsOf } from "./plan.ts";
import { quote } from "./problem.ts";
import { Resolver } from "./resolver.ts";
import { readSources } from "./sources.ts";
import type { ConfigOf, ConfigSchema } from "./types.ts";
import { Variables } from "./variables.ts";

/** The settings of {@link loadConfig}. */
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

/**
 * Reads the settings that `schema` declares. Highest precedence first, they come from the
 * environment, `.env.{environment}`, `.env`, the config file and the defaults. It rejects with one
 * `ConfigError` that lists every problem, never prompts for a permission, and changes no variable.
 *
 * ```ts
 * import { field, loadConfig } from "@sluice/http/config";
 *
 * const config = await loadConfig({
 *   greeting: field.string({ default: "hello" }),
 *   limits: { maxItems: field.integer({ min: 1, default: 100 }) },
 * }, { prefix: "APP", env: { APP_LIMITS_MAX_ITEMS: "20" } });
 * console.log(config.limits.maxItems); // 20
 * ```
 */
export async function loadConfig<S extends ConfigSchema>(
  schema: S,
  options: LoadConfigOptions = {},
): Promise<ConfigOf<S>> {
  checkOptions(options);
  const root = plan(schema, options.prefix);
  const logger = toLogger(options.logger);
  const sources = await readSources(options, logger);
  const fromFile = matchKeys(root, sources, options.prefix, logger);

  // Never await `process.env` itself: that reads a variable named "then", which takes permission.
  const env = options.env ?? (await import("node:process")).default.env;
  const variables = new Variables(env, options.env === undefined, sources.envFiles);
  const result = await new Resolver(variables, fromFile, sources.incomplete).resolve(root);
  reportForbidden(root, variables.forbidden, logger);

  const problems = [...sources.problems, ...result.problems];
  if (problems.length === 0) return result.config as ConfigOf<S>;
  const count = problems.length === 1 ? "1 problem" : `${problems.length} problems`;
  const list = problems.map((problem) => `\n  - ${problem}`).join("");
  throw new ConfigError(`the configuration has ${count}:${list}`, { context: { problems } });
}

function checkOptions(options: LoadConfigOptions): void {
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

/** A forbidden name is worth a warning if it leaves a setting with no variable that can set it. */
function reportForbidden(root: Group, forbidden: ReadonlySet<string>, logger: Logger): void {
  if (forbidden.size === 0) return;
  const cutOff = settingsOf(root).filter(({ names }) => names.every((name) => forbidden.has(name)));
  const message = "config: --allow-env does not cover these variables, so they count as unset";
  if (cutOff.length) logger.warn(message, { names: cutOff.flatMap(({ names }) => names) });
  else logger.debug(message, { names: [...forbidden] });
}
