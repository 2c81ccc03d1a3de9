import type { Kind } from "./kinds.ts";
import { Invalid, messageOf, quote } from "../problem.ts";
import { HiddenText, redact, redactRefused } from "./secret.ts";
import type { FieldOptions } from "./types.ts";

/** A user's check of a field's or a section's value. */
export type Check = NonNullable<FieldOptions<unknown>["check"]>;

const OPTION_TYPES = [["check", "function"], ["optional", "boolean"], [
  "description",
  "string",
]] as const;

/** What a `Field` is at run time. */
export class FieldSpec {
  readonly kind: Kind;
  readonly optional: boolean;
  readonly env: readonly string[];
  readonly description: string | undefined;
  readonly check: Check | undefined;
  /** The default as a value, or `undefined` for none. */
  readonly fallback: unknown;

  /** Throws `Invalid` for a bad option. */
  constructor(kind: Kind, options: FieldOptions<unknown>) {
    this.kind = kind;
    this.optional = options.optional ?? false;
    this.env = [options.env ?? []].flat();
    this.description = options.description;
    this.check = options.check;
    for (const name of this.env) {
      if (typeof name !== "string" || !/^[A-Za-z_][\w.-]*$/.test(name)) {
        throw new Invalid(`env is ${quote(String(name))}, expected a name such as API_TOKEN`);
      }
    }
    for (const [name, type] of OPTION_TYPES) {
      const given = typeof options[name];
      if (given !== type && given !== "undefined") {
        throw new Invalid(`${name} is ${given}, expected a ${type}`);
      }
    }
    this.fallback = options.default === undefined ? undefined : this.#accept(options.default);
    Object.freeze(this);
  }

  /** The same field with another default. */
  withDefault(value: unknown): FieldSpec {
    const { optional, env, description, check } = this;
    return new FieldSpec(this.kind, { optional, env, description, check, default: value });
  }

  #accept(value: unknown): unknown {
    try {
      return runCheck(this.check, this.kind.accept(value));
    } catch (error) {
      if (!(error instanceof Invalid)) throw error;
      const secrets = (this.kind.secret ? [value].flat() : [])
        .map((item) => item instanceof HiddenText ? item.reveal() : String(item));
      const text = value === null ? "null" : quote(redactRefused(String(value), []));
      const shown = this.kind.secret ? "" : ` ${text}`;
      throw new Invalid(`the default${shown} ${redactVerdict(error.message, secrets)}`);
    }
  }
}

/** What `check` finds wrong with `value`, if anything. */
export function verdictOf(check: Check | undefined, value: unknown): string | undefined {
  let verdict: unknown;
  try {
    verdict = check?.(value);
  } catch (error) {
    return messageOf(error);
  }
  if (verdict === undefined || verdict === true) return undefined;
  if (verdict instanceof Promise) {
    verdict.catch(() => {});
    throw new TypeError("a check returned a promise, expected text, a boolean or nothing");
  }
  return typeof verdict === "string" && verdict ? verdict : "it fails its check";
}

/** `value`, if `check` has nothing against it. */
export function runCheck<T>(check: Check | undefined, value: T): T {
  const verdict = verdictOf(check, value);
  if (verdict !== undefined) throw new Invalid(`is refused: ${verdict}`);
  return value;
}

/** A reason without secrets. Only checks and schemas can quote a value; our own words stay whole. */
export function redactVerdict(reason: string, secrets: readonly string[]): string {
  return reason.replace(/(?<=^is refused: )[^]*/, (verdict) => redact(verdict, secrets));
}

/** Runs set-up code. What is invalid there is the programmer's mistake, so a `TypeError`. */
export function atSetUp<T>(caller: string, build: () => T): T {
  try {
    return build();
  } catch (error) {
    throw error instanceof Invalid ? new TypeError(`${caller}: ${error.message}`) : error;
  }
}
