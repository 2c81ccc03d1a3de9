import { field } from "../schema/field.ts";
import type { Secret } from "../schema/secret.ts";
import type { Field } from "../schema/types.ts";

/**
 * The settings of a client of the OpenAI API.
 *
 * ```ts
 * import { loadConfig, openaiConfig } from "@sluice/http/config";
 *
 * const config = await loadConfig({ openai: openaiConfig }, { env: { OPENAI_API_KEY: "sk-example" } });
 * console.log(config.openai.apiKey); // [redacted]
 * ```
 */
export const openaiConfig: {
  /** `OPENAI_API_KEY`: the API key. */
  readonly apiKey: Field<Secret>;
  /** `OPENAI_MODEL`: the model to ask. */
  readonly model: Field<string>;
  /** `OPENAI_TEMPERATURE`: how much answers vary. */
  readonly temperature: Field<number>;
  /** `OPENAI_MAX_TOKENS`: the most tokens in an answer. */
  readonly maxTokens: Field<number>;
  /** `OPENAI_TIMEOUT`: the time to wait for an answer. */
  readonly timeout: Field<number>;
} = Object.freeze({
  apiKey: field.secret({ env: "OPENAI_API_KEY", description: "The API key." }),
  model: field.string({
    env: "OPENAI_MODEL",
    min: 1,
    default: "gpt-3.5-turbo",
    description: "The model to ask.",
  }),
  temperature: field.number({
    env: "OPENAI_TEMPERATURE",
    min: 0,
    max: 2,
    default: 0.7,
    description: "How much answers vary.",
  }),
  maxTokens: field.integer({
    env: "OPENAI_MAX_TOKENS",
    min: 1,
    default: 2000,
    description: "The most tokens in an answer.",
  }),
  timeout: field.duration({
    env: "OPENAI_TIMEOUT",
    default: "30s",
    description: "The time to wait for an answer.",
  }),
});
