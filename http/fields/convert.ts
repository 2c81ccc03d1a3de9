// The text of one field becomes the type that its schema wants. What cannot be converted stays as it
// is, for the schema to refuse.
import { allows, fits, isOpaqueObject, takesAnything } from "../shapes/match.ts";
import { accepts, type Choice, itemOf, type Kind, kindOf } from "../shapes/shape.ts";
import { revive, takesText } from "./revive.ts";
import { toBigInt, toBoolean, toContainer, toDate, toNumber, withPlus } from "./text.ts";

/** How fields are read. */
export interface Rules {
  /** Where they come from. Each place has its own way to write a list. */
  readonly source: "path" | "query" | "headers" | "form";
  /** Whether a schema that takes both text and another type, or coerces, gets the text. */
  readonly prefersText: boolean;
  /** Whether the schema has refused the usual reading of this field, and is to get the other. */
  readonly isRefused?: boolean;
}

/** A param of a path, with the items that it has if it is a list. Only the URL shows those. */
export class SplitText {
  readonly text: string;
  readonly items: readonly string[];

  constructor(text: string, items: readonly string[]) {
    this.text = text;
    this.items = items;
  }
}

/** A list of UUIDs, e-mail addresses or timestamps. None of these has a comma of its own. */
const TOKEN = /^(?:[\da-f]{8}-[\da-f-]{27}|[^\s@"]+@[^\s@]+|\d{4}-\d\d-\d\d\S*)$/i;

/** The value of a field, or `undefined` if it counts as missing. A repeated name has a list. */
export function convertField(given: unknown, choices: readonly Choice[], rules: Rules): unknown {
  const sent = given instanceof SplitText ? given.text : given;
  if (!accepts(choices, "array")) {
    return Array.isArray(sent)
      ? fromRepeated(sent, choices, rules)
      : convertOne(sent, choices, rules);
  }
  const { singles, lists, mayBeSingle } = partsOf(choices);
  const list = toList(given, choices, rules);
  if (Array.isArray(sent) || !mayBeSingle) return list;

  const single = convertOne(sent, singles, rules);
  if (single === undefined) return list.length > 0 ? list : undefined;
  if (!fits(lists, list)) return allows(singles, single) || list.length <= 1 ? single : list;
  const prefersList = rules.source === "headers" ||
    (rules.prefersText && single !== sent && list[0] === sent);
  return !allows(singles, single) || prefersList !== !!rules.isRefused ? list : single;
}

/** What a field is that was not sent: named text has no other way to write these. */
export function valueIfMissing(choices: readonly Choice[], source: Rules["source"]): unknown {
  if (accepts(choices, "absent")) return undefined;
  if (accepts(choices, "array")) return [];
  if (accepts(choices, "null")) return null;
  // An unticked checkbox sends nothing.
  return source === "form" && accepts(choices, "boolean") && allows(choices, false)
    ? false
    : undefined;
}

/** Whether a field may be left out. */
export function mayBeMissing(choices: readonly Choice[], source: Rules["source"]): boolean {
  return accepts(choices, "absent") || valueIfMissing(choices, source) !== undefined;
}

/** The choices of a field that may be a list, taken apart. */
interface ListParts {
  readonly lists: readonly Choice[];
  readonly singles: readonly Choice[];
  readonly mayBeSingle: boolean;
  /** The types that any item may have. */
  readonly items: readonly Choice[];
}

const parts = new WeakMap<readonly Choice[], ListParts>();

/** Takes the choices of a field apart, once. */
export function partsOf(choices: readonly Choice[]): ListParts {
  if (parts.has(choices)) return parts.get(choices)!;
  const lists = choices.filter(({ kind }) => kind === "array");
  const singles = choices.filter(({ kind }) => kind !== "array");
  const mayBeSingle = singles.some(({ kind }) => kind !== "absent" && kind !== "null");
  const items = lists.flatMap(({ members, rest }) => [...members!.values(), ...rest ? [rest] : []])
    .flatMap((shape) => shape());
  parts.set(choices, { lists, singles, mayBeSingle, items });
  return parts.get(choices)!;
}

function fromRepeated(values: unknown[], choices: readonly Choice[], rules: Rules): unknown {
  if (rules.source === "form" && accepts(choices, "boolean")) {
    // A hidden input stands beside a checkbox: before it in Rails, and after it in ASP.NET.
    const ticks = values.map((value) => value === "" ? false : toBoolean(String(value)));
    if (!ticks.includes(undefined)) return ticks.includes(true);
  }
  // Valibot and ArkType would take the list for an object that has no fields.
  return accepts(choices, "object") && !takesListAsIs(choices) ? `[${values}]` : values;
}

/** ArkType's `object` looks at no member, so a list does as well. */
function takesListAsIs(choices: readonly Choice[]): boolean {
  return choices.some((choice) => takesAnything(choice) || isOpaqueObject(choice));
}

function toList(sent: unknown, choices: readonly Choice[], rules: Rules): unknown[] {
  const { lists, items } = partsOf(choices);
  const given = Array.isArray(sent) ? sent : splitWhole(sent, items, rules);
  const list: unknown[] = [];
  let index = 0;
  for (const each of given) {
    for (const item of splitItem(each, items, rules, given.length === 1)) {
      const inner = itemOf(lists, index++);
      const value = Array.isArray(item) && accepts(inner, "array")
        ? toList(item, inner, rules)
        : convertOne(item, inner, rules);
      if (value !== undefined) list.push(value);
      // The later items of a tuple must keep their places.
      else if (lists[0].members!.size > 0 && accepts(inner, "null")) list.push(null);
    }
  }
  return list;
}

/** A path or a header cannot repeat its name, so it has commas. Our client writes JSON in a path. */
function splitWhole(
  given: unknown,
  items: readonly Choice[],
  { source }: Rules,
): readonly unknown[] {
  const sent = given instanceof SplitText ? given.text : given;
  if (typeof sent !== "string" || source === "query" || source === "form") return [sent];
  const whole = source === "path" ? toContainer(sent) : undefined;
  if (Array.isArray(whole)) return whole;
  if (given instanceof SplitText) return given.items;
  const holdsJson = accepts(items, "object") || accepts(items, "array");
  const parsed = holdsJson ? toContainer(`[${sent}]`) : undefined;
  if (Array.isArray(parsed)) return parsed;
  return source === "path" ? sent.split(",") : sent.split(",").map((item) => item.trim());
}

/** Text that cannot be one item may be several: `1,2,3`, or `[1,2,3]` if it stands alone. */
function splitItem(
  text: unknown,
  items: readonly Choice[],
  rules: Rules,
  isAlone: boolean,
): unknown[] {
  if (typeof text !== "string" || !/[,[]/.test(text)) return [text];
  const pieces = text.split(",").map((piece) => piece.trim());
  if (rules.isRefused && pieces.every((piece) => TOKEN.test(piece))) return pieces;
  const isOneItem = takesText(items, text) || accepts(items, "other") ||
    kindOf(convertOne(text, items, { ...rules, prefersText: false })) !== "string";
  if (isOneItem) return [text];
  const parsed = isAlone ? toContainer(text) : undefined;
  if (Array.isArray(parsed)) return parsed;
  return accepts(items, "object") || accepts(items, "array") ? [text] : pieces;
}

function convertOne(sent: unknown, choices: readonly Choice[], rules: Rules): unknown {
  if (typeof sent !== "string") {
    const isEmptyInput = sent instanceof File && sent.name === "" && sent.size === 0;
    return isEmptyInput ? undefined : revive(sent, choices);
  }
  if (choices.length === 0) return sent;
  const isText = takesText(choices, sent);
  const { prefersText, isRefused } = rules;
  if (isRefused) {
    if (sent === "") return undefined;
    return (isText && !prefersText ? undefined : fromText(sent, choices)) ?? withPlus(sent);
  }
  if (prefersText && (isText || choices.some(handlesText))) return sent;
  if (sent === "") return isText || choices.every(isUntold) ? sent : undefined;

  const value = fromText(sent, choices);
  // Where text is allowed too, nothing may be lost: "007" stays text.
  if (isText) return value !== undefined && String(value) === sent ? value : sent;
  // Generated clients write `null` out.
  return value ?? (sent === "null" && accepts(choices, "null") ? null : sent);
}

/** Whether the schema does something of its own with text, as `coerce` and `preprocess` do. */
function handlesText({ kind, isLenient }: Choice): boolean {
  return kind === "other" || (isLenient === true && kind !== "absent");
}

function isUntold({ kind }: Choice): boolean {
  return kind === "other" || kind === "absent" || kind === "null";
}

/** The first type that the text can be. If a literal rules that out, another may still fit. */
function fromText(text: string, choices: readonly Choice[]): unknown {
  let first: unknown;
  for (const { kind } of choices) {
    const value = toKind(kind, text.trim(), choices);
    if (value !== undefined && allows(choices, value)) return value;
    first ??= value;
  }
  return first;
}

function toKind(kind: Kind, text: string, choices: readonly Choice[]): unknown {
  switch (kind) {
    case "number": {
      const number = toNumber(text);
      const isRounded = accepts(choices, "bigint") && !Number.isSafeInteger(number);
      return isRounded ? toBigInt(text) ?? number : number;
    }
    case "boolean":
      return accepts(choices, "number") && toNumber(text) !== undefined
        ? undefined
        : toBoolean(text);
    case "bigint":
      return toBigInt(text);
    case "date":
      return toDate(withPlus(text));
    case "object":
    case "array": {
      const value = toContainer(text);
      return value && (kindOf(value) === kind || takesListAsIs(choices))
        ? revive(value, choices)
        : undefined;
    }
  }
}
