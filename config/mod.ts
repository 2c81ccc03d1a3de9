/**
 * Typed, frozen settings from the environment, `.env` files and a config file, with every mistake
 * reported at start-up in one message.
 *
 * ```ts
 * import { field, loadConfig, serverConfig } from "@sluice/http/config";
 *
 * const config = await loadConfig({
 *   server: serverConfig,
 *   ttl: field.duration({ default: "5m" }),
 * }, { prefix: "APP" });
 * console.log(config.server.port, config.ttl); // 8080 300000
 * ```
 *
 * @module
 */
export { databaseConfig } from "./sections/database_config.ts";
export {
  connectionString,
  type DatabaseConnection,
  parseDatabaseUrl,
} from "./sections/database_url.ts";
export { findProjectRoot } from "./sources/discovery.ts";
export { envTemplate } from "./env_template.ts";
export { explainConfig, type ExplainedSetting } from "./explain_config.ts";
export { field, type FieldBuilders } from "./schema/field.ts";
export { loadConfig } from "./load_config.ts";
export type { LoadConfigOptions } from "./load_options.ts";
export { openaiConfig } from "./sections/openai_config.ts";
export { resilienceConfig } from "./sections/resilience_config.ts";
export type { Secret } from "./schema/secret.ts";
export { section, withDefaults } from "./schema/section.ts";
export { serverConfig } from "./sections/server_config.ts";
export type {
  ConfigDefaults,
  ConfigOf,
  ConfigSchema,
  Field,
  FieldOptions,
} from "./schema/types.ts";
