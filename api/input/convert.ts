// Text becomes the type that its schema wants. What cannot be converted stays as it is, so that the
// schema refuses it in its own words.
import { accepts, type Choice, memberOf } from "./shape.ts";

const NUMBER = /^-?(?:\d+(?:\.\d+)?|\.\d+)(?:e[+-]?\d+)?$/i;
/** Reading digits takes more than linear time, so a longer number stays text. */
const BIGINT = /^-?\d{1,1000}$/;
/** A time without a zone would mean another moment on each server. */
const DATE =
  /^((?:\d{4}|[+-]\d{6})-\d\d-\d\d)(?:T\d\d:\d\d(?::\d\d(?:\.\d+)?)?(?:Z|[+-]\d\d:\d\d))?$/;
/** A checked checkbox sends "on". */
const BOOLEANS = new Map([
  ["true", true],
  ["1", true],
  ["on", true],
  ["false", false],
  ["0", false],
]);
/** The depth that `readJson` allows: schemas recurse, so more could overflow the stack. */
const MAX_DEPTH = 64;

/** Converts the fields of a path, a query, a form or headers, in place. */
export function convertFields(
  fields: Record<string, unknown>,
  choices: readonly Choice[],
): Record<string, unknown> {
  for (const name of Object.keys(fields)) {
    const value = convertField(fields[name], memberOf(choices, name));
    if (value === undefined) delete fields[name];
    else fields[name] = value;
  }
  // Named text has no way to write an empty list or null, other than to leave the name out.
  if (choices.length !== 1) return fields;
  choices[0].members?.forEach((shape, name) => {
    if (Object.hasOwn(fields, name) || accepts(shape(), "absent")) return;
    if (accepts(shape(), "array")) fields[name] = [];
    else if (accepts(shape(), "null")) fields[name] = null;
  });
  return fields;
}

/** Turns the strings of a JSON value into dates where its schema wants them, in place. */
export function reviveDates(value: unknown, choices: readonly Choice[]): unknown {
  if (typeof value === "string") {
    return accepts(choices, "date") && !accepts(choices, "string") ? toDate(value) ?? value : value;
  }
  if (typeof value !== "object" || value === null || choices.length === 0) return value;
  for (const [name, member] of Object.entries(value)) {
    Reflect.set(value, name, reviveDates(member, memberOf(choices, name)));
  }
  return value;
}

function convertField(value: unknown, choices: readonly Choice[]): unknown {
  if (!accepts(choices, "array")) return convertOne(value, choices);
  const mayBeSingle = choices.some(({ kind }) => !["array", "absent", "null"].includes(kind));
  if (!Array.isArray(value) && mayBeSingle) return convertOne(value, choices);
  return [value].flat()
    .map((item, index) => convertOne(item, memberOf(choices, String(index))))
    .filter((item) => item !== undefined);
}

/** Gives `undefined` for what a browser sends for an input that was left empty. */
function convertOne(value: unknown, choices: readonly Choice[]): unknown {
  if (typeof value !== "string") {
    return value instanceof File && value.name === "" && value.size === 0 ? undefined : value;
  }
  const takesText = accepts(choices, "string");
  for (const { kind } of choices) {
    if (kind === "string" || kind === "other" || kind === "absent" || kind === "null") continue;
    if (value === "" && !takesText) return undefined;
    const converted = convertText(value, kind, choices);
    // Where text is allowed too, nothing may be lost: "007" stays text.
    if (converted !== undefined && (!takesText || String(converted) === value)) return converted;
  }
  return value;
}

function convertText(text: string, kind: Choice["kind"], choices: readonly Choice[]): unknown {
  switch (kind) {
    case "number":
      return NUMBER.test(text) && Number.isFinite(Number(text)) ? Number(text) : undefined;
    case "boolean":
      return NUMBER.test(text) && accepts(choices, "number") ? undefined : BOOLEANS.get(text);
    case "bigint":
      return BIGINT.test(text) ? BigInt(text) : undefined;
    case "date":
      return toDate(text);
    default:
      return reviveDates(toObject(text), choices);
  }
}

function toDate(text: string): Date | undefined {
  const day = DATE.exec(text)?.[1];
  if (day === undefined) return undefined;
  const date = new Date(text);
  // `Date` reads the 31st of February as a day in March.
  const exists = new Date(day).getUTCDate() === Number(day.slice(-2));
  return exists && !Number.isNaN(date.getTime()) ? date : undefined;
}

function toObject(text: string): unknown {
  if (!/^[{[]/.test(text)) return undefined;
  try {
    const value = JSON.parse(text, (key, member) => key === "__proto__" ? undefined : member);
    return isShallow(value, MAX_DEPTH) ? value : undefined;
  } catch {
    return undefined;
  }
}

function isShallow(value: unknown, levels: number): boolean {
  if (typeof value !== "object" || value === null) return true;
  return levels > 0 && Object.values(value).every((member) => isShallow(member, levels - 1));
}
