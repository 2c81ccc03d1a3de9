import { REDACTED } from "../../internal/redact.ts";
import { either, Invalid, messageOf } from "../problem.ts";
import { HiddenText } from "./secret.ts";
import type { Tree } from "../formats/tree.ts";
import { formatBytes, formatDuration, parseBytes, parseDuration } from "./units.ts";

/** How the values of one kind of field are read and written. Both readers throw `Invalid`. */
export interface Kind<T = unknown> {
  /** What a right value is, such as "a whole number from 1 to 5". */
  expected: string;
  /** Empty text is a value. For other kinds it counts as unset. */
  takesEmpty?: boolean;
  secret?: boolean;
  /** The value for what a source holds. */
  read(node: Tree): T | Promise<T>;
  /** The value for a default, as code writes it. */
  accept(value: unknown): T;
  /** The value as a variable would hold it. */
  format(value: T): string;
}

/** The ends of a range, as code writes them. */
export interface Bounds {
  min?: number | string;
  max?: number | string;
}

/** A range of numbers, and the words for it. */
export interface Range {
  words: string;
  holds(value: number): boolean;
}

/** Checks the ends of a range. `words` starts with a space, unless there are no ends. */
export function range(
  { min, max }: Bounds,
  format: (value: number) => string = String,
  parse: (text: string) => number = () => NaN,
): Range {
  const end = (name: string, given: Bounds["min"], none: number) => {
    let value: unknown;
    try {
      value = typeof given === "string" ? parse(given) : given ?? none;
    } catch (error) {
      throw new Invalid(`${name} ${JSON.stringify(given)} ${messageOf(error)}`);
    }
    if (typeof value === "number" && !Number.isNaN(value)) return value;
    throw new Invalid(`${name} is ${JSON.stringify(given)}, expected a number`);
  };
  const low = end("min", min, -Infinity);
  const high = end("max", max, Infinity);
  if (low > high) throw new Invalid(`min (${min}) is above max (${max})`);
  let words = "";
  if (low > -Infinity && high < Infinity) words = ` from ${format(low)} to ${format(high)}`;
  else if (low > -Infinity) words = ` of at least ${format(low)}`;
  else if (high < Infinity) words = ` of at most ${format(high)}`;
  return { words, holds: (value) => value >= low && value <= high };
}

/** A kind whose values are written as one piece of text; `parse` gives `undefined` for bad text. */
function scalarKind<T>(
  expected: string,
  parse: (text: string) => T | undefined,
  format: (value: T) => string = String,
): Kind<T> {
  const convert = (text: string | undefined): T => {
    const value = text === undefined ? undefined : parse(text);
    if (value === undefined) throw new Invalid(`is not ${expected}`);
    return value;
  };
  return {
    expected,
    format,
    read: (node) => convert(node.kind === "scalar" ? node.text : undefined),
    accept: (value) => convert(typeof value === "object" ? undefined : String(value)),
  };
}

function textKind<T>(noun: string, bounds: Bounds, wrap: (text: string) => T): Kind<T> {
  const length = range(bounds);
  const plain = length.words === "" || (bounds.max === undefined && Number(bounds.min) <= 1);
  const kind = scalarKind(
    plain ? noun : `${noun} with a length${length.words}`,
    (text) => length.holds([...text].length) ? wrap(text) : undefined,
  );
  return {
    ...kind,
    takesEmpty: length.holds(0),
    read(node) {
      if (node.kind === "scalar" && node.inexact) {
        throw new Invalid("was not text to the file's parser, which may have changed it: quote it");
      }
      return kind.read(node);
    },
  };
}

/** Text, exactly as written. */
export function stringKind(bounds: Bounds): Kind<string> {
  return textKind("text", bounds, (text) => text);
}

/** Text that is never shown. It is not empty unless `min` is 0: an empty key protects nothing. */
export function secretKind({ min = 1, max }: Bounds): Kind<HiddenText> {
  const kind = textKind("a secret", { min, max }, (text) => new HiddenText(text));
  return {
    ...kind,
    secret: true,
    format: () => REDACTED,
    accept: (value) => kind.accept(value instanceof HiddenText ? value.reveal() : value),
  };
}

function parseDecimal(text: string): number {
  return /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i.test(text) ? Number(text) : NaN;
}

/** A finite decimal number. */
export function numberKind(bounds: Bounds): Kind<number> {
  const { words, holds } = range(bounds);
  return scalarKind(`a number${words}`, (text) => {
    if (/^\s*[+-]?\d+,\d+\s*$/.test(text)) {
      throw new Invalid("has a comma: write decimals with a point, and thousands with nothing");
    }
    const value = parseDecimal(text.trim());
    return Number.isFinite(value) && holds(value) ? value : undefined;
  });
}

/** A whole number that JavaScript holds exactly. */
export function integerKind(bounds: Bounds, noun = "a whole number"): Kind<number> {
  const { words, holds } = range(bounds);
  return scalarKind(noun + words, (text) => {
    // "8080.0" is how some tools write 8080, but "1.000" is a thousand in much of the world.
    const value = /\.\d{3}/.test(text) ? NaN : parseDecimal(text.trim());
    if (Math.abs(value) > Number.MAX_SAFE_INTEGER && holds(value)) {
      throw new Invalid(`is too large to hold exactly: the limit is ${Number.MAX_SAFE_INTEGER}`);
    }
    return Number.isInteger(value) && holds(value) ? value : undefined;
  });
}

/** A TCP port, where 0 asks for any free one. */
export function portKind({ min = 0, max = 65535 }: Bounds): Kind<number> {
  if (Number(min) < 0 || Number(max) > 65535) {
    throw new Invalid(`min and max are ${min} and ${max}, expected ports from 0 to 65535`);
  }
  return integerKind({ min, max }, "a port");
}

function amountKind(
  noun: string,
  examples: string,
  bounds: Bounds,
  parse: (text: string) => number,
  format: (value: number) => string,
): Kind<number> {
  const { words, holds } = range(bounds, format, parse);
  const expected = words ? noun + words : `${noun} such as ${examples}`;
  const kind = scalarKind(expected, (text) => {
    const value = parse(text.trim());
    if (Number.isNaN(value)) throw new Invalid(`is not ${noun} such as ${examples}`);
    return value <= Number.MAX_SAFE_INTEGER && holds(value) ? value : undefined;
  }, format);
  // In code a number has its unit by convention: milliseconds, or bytes.
  const accept = (value: unknown) => kind.accept(typeof value === "number" ? format(value) : value);
  return { ...kind, accept };
}

/** A length of time, in milliseconds. */
export function durationKind(bounds: Bounds): Kind<number> {
  return amountKind("a duration", "250ms, 15s or 1h30m", bounds, parseDuration, formatDuration);
}

/** A size, in bytes. */
export function bytesKind(bounds: Bounds): Kind<number> {
  const whole = (text: string) => {
    const bytes = parseBytes(text);
    return Number.isInteger(bytes) ? bytes : NaN;
  };
  return amountKind("a size", "512, 10MB or 64KiB", bounds, whole, formatBytes);
}

/** A switch. */
export function booleanKind(): Kind<boolean> {
  return scalarKind("true/false, yes/no, on/off or 1/0", (text) => {
    if (/^(true|yes|on|1)$/i.test(text.trim())) return true;
    return /^(false|no|off|0)$/i.test(text.trim()) ? false : undefined;
  });
}

/** An absolute URL, kept as text because a `URL` cannot be frozen. */
export function urlKind(): Kind<string> {
  return scalarKind("a URL such as https://example.com", (text) => {
    // To `URL`, "localhost:8080" is valid, with the scheme "localhost".
    const url = text.trim();
    return /^[a-z][a-z\d+.-]*:\/\/\S+$/i.test(url) && URL.canParse(url) ? url : undefined;
  });
}

/** One of some words. */
export function enumKind(values: readonly string[]): Kind<string> {
  if (!Array.isArray(values) || !values.length || values.some((v) => typeof v !== "string")) {
    throw new Invalid('the first argument must list the choices, such as ["dev", "prod"]');
  }
  const choices = [...values];
  return scalarKind(`one of ${either(choices)}`, (text) => choices.find((v) => v === text.trim()));
}
