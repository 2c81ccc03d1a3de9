// The spellings of each type that have only one meaning. Each function gives `undefined` for others.
import { MAX_DEPTH } from "../shapes/match.ts";

const NUMBER = /^[+-]?(?:\d+(?:\.\d+)?|\.\d+)(?:e[+-]?\d+)?$/i;
/** Reading digits takes more than linear time, so a longer number stays text. */
export const MAX_DIGITS = 1000;
const BIGINT = new RegExp(`^[+-]?\\d{1,${MAX_DIGITS}}$`);
/** ISO 8601, and what databases make of it: a day, a time, and the parts of a zone. */
export const DATE =
  /^((?:\d{4}|[+-]\d{6})-\d\d-\d\d)(?:[T ](\d\d:\d\d(?::\d\d(?:\.\d+)?)?)(?: ?(?:(Z|UTC)|([+-]\d\d)(?::?(\d\d))?))?)?$/i;
/** In a query or a form, a `+` that is not escaped is read as a space. */
const LOST_PLUS = /^(\d{4}-\d\d-\d\d[T ]\d\d:\d\d(?::\d\d(?:\.\d+)?)? ?) (\d\d(?::?\d\d)?)$/i;
/** A ticked checkbox sends "on". */
const BOOLEANS = new Map([
  ...["true", "1", "on", "yes", "y", "t"].map((text) => [text, true] as const),
  ...["false", "0", "off", "no", "n", "f"].map((text) => [text, false] as const),
]);

export function toNumber(text: string): number | undefined {
  const number = NUMBER.test(text) ? Number(text) : NaN;
  return Number.isFinite(number) ? number : undefined;
}

export function toBigInt(text: string): bigint | undefined {
  return BIGINT.test(text) ? BigInt(text) : undefined;
}

export function toBoolean(text: string): boolean | undefined {
  return BOOLEANS.get(text.toLowerCase());
}

/** An ISO date, or HTTP's. A time without a zone would mean another moment on each server. */
export function toDate(text: string): Date | undefined {
  const [, day, time, utc, hours, minutes = "00"] = DATE.exec(text) ?? [];
  if (day === undefined) {
    return text.endsWith(" GMT") && new Date(text).toUTCString() === text
      ? new Date(text)
      : undefined;
  }
  if (time && !utc && !hours) return undefined;
  const date = new Date(time ? `${day}T${time}${hours ? `${hours}:${minutes}` : "Z"}` : day);
  // `Date` reads the 31st of February as a day in March.
  const dayOfMonth = Number(day.slice(-2));
  const exists = dayOfMonth <= 28 || new Date(day).getUTCDate() === dayOfMonth;
  return exists && !Number.isNaN(date.getTime()) ? date : undefined;
}

/** A timestamp with the `+` of its zone put back. Other text stays as it is. */
export function withPlus(text: string): string {
  return text.replace(LOST_PLUS, "$1+$2");
}

/** A JSON object or list, under the rules of `readJson`. */
export function toContainer(text: string): object | undefined {
  if (!/^\s*[{[]/.test(text)) return undefined;
  try {
    const value = JSON.parse(text);
    return makeSafe(value) ? value : undefined;
  } catch {
    return undefined;
  }
}

/**
 * Drops `__proto__`, which a later copy or merge would take for a prototype. It gives `false` for a
 * value that is nested too deep.
 */
export function makeSafe(value: unknown, depth: number = 1): boolean {
  if (typeof value !== "object" || value === null) return true;
  if (depth > MAX_DEPTH) return false;
  if (Array.isArray(value)) return value.every((item) => makeSafe(item, depth + 1));
  for (const key in value) {
    if (key === "__proto__") Reflect.deleteProperty(value, key);
    else if (Object.hasOwn(value, key) && !makeSafe(value[key as keyof object], depth + 1)) {
      return false;
    }
  }
  return true;
}
