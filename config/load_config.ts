import { checkOptions, type LoadConfigOptions } from "./load_options.ts";
import { plan } from "./schema/plan.ts";
import type { ConfigOf, ConfigSchema } from "./schema/types.ts";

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
  // The readers are half of this folder, and a service that loads no config should not pay for them.
  const { load } = await import("./load.ts");
  return await load(root, options) as ConfigOf<S>;
}
