import { ConfigError } from "../errors/built_in.ts";
import { toLogger } from "../log/create_logger.ts";
import type { Logger } from "../log/logger.ts";
import { checkOptions, type LoadConfigOptions } from "./load_options.ts";
import { matchKeys } from "./sources/match_keys.ts";
import { type Group, plan, settingsOf } from "./schema/plan.ts";
import { Resolver } from "./resolver.ts";
import { readSources } from "./sources/read_sources.ts";
import type { ConfigOf, ConfigSchema } from "./schema/types.ts";
import { Candidates } from "./sources/candidates.ts";
import { OwnNames } from "./sources/own_names.ts";
import { Variables } from "./sources/variables.ts";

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
  const own = new OwnNames(root, options.prefix);
  const sources = await readSources(options, own, logger);
  const fromFile = matchKeys(root, sources, own, logger);

  // Never await `process.env` itself: that reads a variable named "then", which takes permission.
  const env = options.env ?? (await import("node:process")).default.env;
  const variables = new Variables(env, options.env === undefined, sources.envFiles);
  const candidates = new Candidates(variables, fromFile, options.cwd, logger);
  const result = await new Resolver(candidates, sources.incomplete).resolve(root);
  reportForbidden(root, variables.forbidden, logger);

  const problems = [...sources.problems, ...result.problems];
  if (problems.length === 0) return result.config as ConfigOf<S>;
  problems.unshift(...sources.doubts);
  const count = problems.length === 1 ? "1 problem" : `${problems.length} problems`;
  const list = problems.map((problem) => `\n  - ${problem}`).join("");
  throw new ConfigError(`the configuration has ${count}:${list}`, { context: { problems } });
}

/** A forbidden name is worth a warning if it leaves a setting with no variable that can set it. */
function reportForbidden(root: Group, forbidden: ReadonlySet<string>, logger: Logger): void {
  if (forbidden.size === 0) return;
  const cutOff = settingsOf(root).filter(({ names }) => names.every((name) => forbidden.has(name)));
  const message = "config: --allow-env does not cover these variables, so they count as unset";
  if (cutOff.length) logger.warn(message, { names: cutOff.flatMap(({ names }) => names) });
  else logger.debug(message, { names: [...forbidden] });
}
