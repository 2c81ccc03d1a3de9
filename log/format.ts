import { isInstance } from "../errors/links.ts";
import { plainValue } from "../errors/report/plain_value.ts";
import { errorReport } from "../errors/report/report.ts";
import { safeError } from "../errors/report/safe_error.ts";
import type { LogFields, LogLevel } from "./logger.ts";

// C0 and C1 controls, line and paragraph separators, and the marks that reorder text on screen.
const CONTROLS = /[\p{Cc}\u2028\u2029\u202a-\u202e\u2066-\u2069]/gu;

/** Spells control characters as JSON does, so that text can neither end a line nor redraw one. */
export function escapeControls(text: string): string {
  return text.replace(CONTROLS, (control) => {
    if (control === "\n") return "\\n";
    return `\\u${control.charCodeAt(0).toString(16).padStart(4, "0")}`;
  });
}

/** A value as JSON data: as the caller gave it, but for errors, which take their safe form. */
export function plainData(value: unknown): unknown {
  return plainValue(value, "peer", safeError);
}

/** A line for people. Stacks follow it, behind a bar that no real line starts with. */
export function prettyLine(level: LogLevel, message: string, fields: LogFields): string {
  const time = new Date().toTimeString().slice(0, 8);
  let line = `${time} ${level.toUpperCase().padEnd(5)} ${message}`;
  const stacks: string[] = [];
  for (const [key, value] of Object.entries(fields)) {
    if (isInstance(value, Error)) stacks.push(...errorReport(value).split("\n"));
    else if (value !== undefined) line += ` ${key}=${prettyValue(value)}`;
  }
  return [line, ...stacks].map(escapeControls).join("\n  | ");
}

function prettyValue(value: unknown): string {
  const plain = plainData(value);
  return typeof plain === "string" && /^[^\s"=]+$/.test(plain) ? plain : JSON.stringify(plain);
}
