import { ConfigError } from "../errors/built_in.ts";
import { toLogger } from "../log/create_logger.ts";
import type { Logger } from "../log/logger.ts";
import type { LoadConfigOptions } from "./load_options.ts";
import { matchKeys } from "./sources/match_keys.ts";
import { type Group, settingsOf } from "./schema/plan.ts";
import { Resolver } from "./resolver.ts";
import { readSources } from "./sources/read_sources.ts";
import { Candidates } from "./sources/candidates.ts";
import { OwnNames } from "./sources/own_names.ts";
import { Variables } from "./sources/variables.ts";

/** Reads the sources and gives every setting its value, or throws all the problems at once. */
export async function load(root: Group, options: LoadConfigOptions): Promise<object> {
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
  if (problems.length === 0) return result.config;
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
