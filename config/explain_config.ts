/** One line of {@link explainConfig}. */
export interface ExplainedSetting {
  /** Such as `server.port`. */
  key: string;
  /** As a variable would hold it, such as `15s`. A secret is `[redacted]`. */
  value: string;
  /** Such as `variable PORT`, `/app/config.yaml:3`, `default` or `not set`. */
  source: string;
}

// Kept beside the config, not on it, so that spreading, printing or comparing it shows only values.
const explanations = new WeakMap<object, () => ExplainedSetting[]>();

/** Notes how to explain a config, or a section of one. */
export function remember(config: object, explain: () => ExplainedSetting[]): void {
  explanations.set(config, explain);
}

/**
 * Lists each value of a config, or of one of its sections, and where it came from. Secrets and the
 * passwords of URLs are left out.
 *
 * ```ts
 * import { explainConfig, loadConfig, serverConfig } from "@sluice/http/config";
 *
 * const config = await loadConfig({ server: serverConfig });
 * console.table(explainConfig(config));
 * ```
 */
export function explainConfig(config: object): ExplainedSetting[] {
  const explain = explanations.get(config);
  if (explain) return explain();
  throw new TypeError(
    "explainConfig: expected what loadConfig gave, or a section of it, not a copy",
  );
}
