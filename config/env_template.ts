import { checkOptionNames } from "../internal/check_option.ts";
import { plan, type Setting, settingsOf } from "./schema/plan.ts";
import { either } from "./problem.ts";
import type { ConfigSchema } from "./schema/types.ts";

/**
 * The text of a commented `.env.example`. Required variables stand ready to be filled in; the rest
 * are commented out, with their defaults. The default of a secret is never written.
 *
 * ```ts
 * import { databaseConfig, envTemplate } from "@sluice/http/config";
 *
 * console.log(envTemplate({ database: databaseConfig }, { prefix: "APP" }));
 * ```
 */
export function envTemplate(schema: ConfigSchema, options: { prefix?: string } = {}): string {
  checkOptionNames("envTemplate", options, ["prefix"]);
  return settingsOf(plan(schema, options.prefix)).map(paragraph).join("\n");
}

function paragraph({ path, field, names: [name, ...others] }: Setting): string {
  const { kind, fallback, optional, description } = field;
  const required = fallback === undefined && !optional;
  const need = required ? "required" : fallback === undefined ? "optional" : "has a default";
  const comments = [
    ...description?.split(/\r\n?|\n/) ?? [],
    `${path} (${need}): ${kind.expected}.${others.length ? ` Also ${either(others)}.` : ""}`,
  ];
  const value = fallback === undefined || kind.secret ? "" : escape(kind.format(fallback));
  // Where empty text is a value, a bare `NAME=` would hide that nobody has filled it in.
  const assignment = `${required && !kind.takesEmpty ? "" : "# "}${name}=${value}`;
  return `${comments.map((line) => `# ${line}`.trimEnd()).join("\n")}\n${assignment}\n`;
}

function escape(text: string): string {
  if (/^[\w.,:/@+=-]*$/.test(text)) return text;
  if (!/['\n\r]/.test(text)) return `'${text}'`;
  return `"${text.replace(/["\\$]/g, "\\$&").replaceAll("\n", "\\n").replaceAll("\r", "\\r")}"`;
}
