import { REDACTED, redactText } from "../../internal/redact.ts";

/** Text that prints as `[redacted]` in logs, JSON, the console and template strings. */
export interface Secret {
  /** The text itself. */
  reveal(): string;
  /** `"[redacted]"`. */
  toString(): string;
  /** `"[redacted]"`. */
  toJSON(): string;
}

/** The one implementation of {@link Secret}. */
export class HiddenText implements Secret {
  readonly #text: string;

  constructor(text: string) {
    this.#text = text;
    Object.freeze(this);
  }

  reveal(): string {
    return this.#text;
  }

  toString(): string {
    return REDACTED;
  }

  toJSON(): string {
    return REDACTED;
  }

  static {
    // Deno, Node and Bun all ask for this method when the console prints an object.
    Object.defineProperty(this.prototype, Symbol.for("nodejs.util.inspect.custom"), {
      value: () => REDACTED,
    });
  }
}

/** `text` without the given secrets, and without what the log would redact. */
export function redact(text: string, secrets: Iterable<string>): string {
  const patterns = [...new Set(secrets)].filter(Boolean).sort((a, b) => b.length - a.length).map(
    (secret) => {
      // A pattern has a size limit, so a long secret is known by its start and its length.
      const escaped = secret.slice(0, 4096).replace(/[\\^$.*+?()[\]{}|]/g, "\\$&");
      const rest = secret.length > 4096 ? `[^]{0,${secret.length - 4096}}` : "";
      // Blanking every "a" of a sentence would spell the secret out.
      return secret.length < 4 ? `(?<!\\w)${escaped}(?!\\w)` : escaped + rest;
    },
  );
  const clean = patterns.length
    ? text.replace(new RegExp(patterns.join("|"), "g"), REDACTED)
    : text;
  return redactText(clean);
}

/** The same for a value that was refused, which may be a URL too broken to be known as one. */
export function redactRefused(text: string, secrets: Iterable<string>): string {
  const clean = redact(text, secrets);
  const start = /^[^:]*:\/+/.exec(clean)?.[0].length ?? 0;
  const end = clean.lastIndexOf("@");
  if (end < start || !clean.slice(start, end).includes(":")) return clean;
  return clean.slice(0, start) + REDACTED + clean.slice(end);
}
