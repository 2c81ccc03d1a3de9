import type { StandardSchemaV1 } from "@standard-schema/spec";
import { PayloadTooLargeError } from "../errors/built_in.ts";
import { branchesOf, type Issue, pathOf } from "./reading/issue.ts";
import { outputOf, runSchema, standardOf, type StandardSchema } from "./validate.ts";
import type { Decoder } from "./charset.ts";
import { quote } from "./media_type.ts";

type Fields = Record<string, unknown>;
type Standard<Output> = StandardSchemaV1.Props<unknown, Output>;
type Result<Output> = StandardSchemaV1.Result<Output>;

/** A megabyte of tiny fields costs far more time and memory than a megabyte of anything else. */
const MAX_FIELDS = 10_000;
/** How jQuery, axios, PHP and Rails name the items of a list: `tag[]` or `tag[0]`. */
const ITEM_NAME = /^([^[]+)\[(\d*)\]$/;

/** Throws the 413 for a form that has reached `count` fields, if that is too many. */
export function checkFieldCount(count: number): void {
  if (count <= MAX_FIELDS) return;
  throw new PayloadTooLargeError(`the form has more than ${MAX_FIELDS} fields`);
}

/** Named values as an object, in which a repeated name has a list. `__proto__` is dropped. */
export function groupFields<Value extends string | File>(
  entries: Iterable<readonly [string, Value]>,
): Record<string, Value | Value[]> {
  const fields: Record<string, Value | Value[]> = {};
  for (const [name, value] of entries) {
    if (name === "__proto__") continue;
    const earlier = Object.hasOwn(fields, name) ? fields[name] : undefined;
    if (Array.isArray(earlier)) earlier.push(value);
    else fields[name] = earlier === undefined ? value : [earlier, value];
  }
  return fields;
}

/** The values of `name`, `name[]` and `name[0]` as one list, and the names that they came under. */
export function listNamed<Value>(
  fields: Record<string, Value | Value[]>,
  name: string,
): { values: Value[]; names: string[] } {
  const items = Object.keys(fields).flatMap((key) => {
    const match = key.startsWith(name) ? ITEM_NAME.exec(key) : null;
    return match?.[1] === name ? [{ key, index: Number(match[2] || -1) }] : [];
  });
  const names = items.sort((a, b) => a.index - b.index).map(({ key }) => key);
  if (Object.hasOwn(fields, name)) names.unshift(name);
  return { values: names.flatMap((key) => fields[key]), names };
}

/**
 * Validates the fields of a form or a query. These cannot tell a list of one from a single value,
 * and a Standard Schema cannot be asked which it wants. So it is run, and where that shows that it
 * wanted a list, it is run again with one.
 */
export async function validateFields<Output>(
  sent: Fields,
  schema: StandardSchema<Output>,
): Promise<Output> {
  const standard = { validate: (value: unknown) => runSchema(schema, value) } as Standard<Output>;
  const { fields, result } = Object.keys(sent).some((name) => ITEM_NAME.test(name))
    ? await runWithItems(sent, standardOf(schema))
    : { fields: sent, result: await standard.validate(sent) };
  if (!result.issues) return result.value;

  const wishes = new Map<string, "sure" | "guess">();
  for (const issue of result.issues) addWishes(issue, [], wishes);
  const singles = [...wishes.keys()]
    .filter((name) => Object.hasOwn(fields, name) && !Array.isArray(fields[name]));
  const runWithLists = async (names: string[]): Promise<Result<Output>> => {
    if (names.length === 0) return result;
    const lists = Object.fromEntries(names.map((name) => [name, [fields[name]]]));
    return await standard.validate({ ...fields, ...lists });
  };
  const second = await runWithLists(singles);
  // After a wrong guess, the client should hear of the value that it sent.
  const refused = new Set(Array.from(second.issues ?? [], fieldOf));
  const right = singles.filter((name) => wishes.get(name) === "sure" || !refused.has(name));
  return outputOf(right.length === singles.length ? second : await runWithLists(right));
}

/**
 * Gives `tag[]` to a schema as `tag`, if it has that field and none named `tag[]`. An optional `tag`
 * raises no issue, so the only sign is which names the schema looks up.
 */
async function runWithItems<Output>(
  sent: Fields,
  standard: Standard<Output>,
): Promise<{ fields: Fields; result: Result<Output> }> {
  const { view, declared } = watched(sent);
  let first = await standard.validate(view);
  if (!first.issues && first.value === view) first = { value: sent as Output };

  const stems = new Set(Object.keys(sent).map((name) => ITEM_NAME.exec(name)?.[1]));
  const lists = [...declared].filter((name) => stems.has(name) && name !== "__proto__")
    .map((name) => ({ name, ...listNamed(sent, name) }))
    .filter(({ name, names }) => names.every((each) => each === name || !declared.has(each)));
  const runWith = async (chosen: typeof lists): ReturnType<typeof runWithItems<Output>> => {
    if (chosen.length === 0) return { fields: sent, result: first };
    const fields = { ...sent };
    for (const { name, names, values } of chosen) {
      for (const each of names) delete fields[each];
      fields[name] = values;
    }
    return { fields, result: await standard.validate(fields) };
  };
  const second = await runWith(lists);
  // Beside a `tag` that takes no list, `tag[]` is an unknown name like any other.
  const refused = new Set(Array.from(second.result.issues ?? []).filter(isWrongKind).map(fieldOf));
  const right = lists.filter(({ name }) => !refused.has(name));
  return right.length === lists.length ? second : await runWith(right);
}

/** A view of `fields` that notes the names which a schema asks for of its own accord. */
function watched(fields: Fields): { view: Fields; declared: Set<string> } {
  const declared = new Set<string>();
  let isListed = false;
  const note = (name: string | symbol): void => {
    // Once it has listed the names, it may be passing on whatever it found.
    if (typeof name === "string" && !(isListed && Object.hasOwn(fields, name))) declared.add(name);
  };
  const view = new Proxy(fields, {
    get: (target, name) => (note(name), Reflect.get(target, name)),
    has: (target, name) => (note(name), Reflect.has(target, name)),
    ownKeys: (target) => (isListed = true, Reflect.ownKeys(target)),
  });
  return { view, declared };
}

/** Notes the fields for which `issue`, or a branch of its union, asks for a list. */
function addWishes(issue: Issue, above: string[], wishes: Map<string, "sure" | "guess">): void {
  const path = [...above, ...pathOf(issue)];
  if (path.length > 1) return;
  // Zod, Valibot and ArkType all have `expected`, which no custom message or language changes.
  const isSure = /^(?:(?:an )?array|tuple)$/i.test(String(issue.expected));
  if (path.length === 1 && isSure) wishes.set(path[0], "sure");
  // ArkType may name only the branch of a union that came nearest.
  else if (path.length === 1 && /^(?:unit|union|discriminant)$/.test(String(issue.code))) {
    if (!wishes.has(path[0])) wishes.set(path[0], "guess");
  }
  // ArkType's paths within a union start at the root; the others' start at the union.
  const base = issue.code === "union" ? [] : path;
  for (const inner of branchesOf(issue).flat()) addWishes(inner, base, wishes);
}

/** Whether the value was of the wrong type, rather than too short or otherwise unfit. */
function isWrongKind({ code, kind, type }: Issue): boolean {
  return (kind === "schema" && type !== "union") ||
    /^(?:invalid_type|invalid_value|domain|unit)$/.test(String(code));
}

/** The top-level field that an issue is about, unless it is about something within that. */
function fieldOf(issue: Issue): string | undefined {
  const path = pathOf(issue);
  return path.length === 1 ? path[0] : undefined;
}

/**
 * The pairs of a query or a URL-encoded form. `URLSearchParams` would turn escapes in another
 * charset into U+FFFD without a word; here `refuse` makes the error for the field that has them.
 */
export function* parseUrlEncoded(
  text: string,
  decoder: Decoder,
  refuse: (problem: string) => Error,
): Generator<[string, string]> {
  for (const [pair] of text.matchAll(/[^&]+/g)) {
    const equals = pair.indexOf("=");
    const name = equals === -1 ? pair : pair.slice(0, equals);
    try {
      yield [unescape(name, decoder), unescape(pair.slice(name.length + 1), decoder)];
    } catch {
      throw refuse(
        `${quote(name)} has percent-escapes that are not ${decoder.encoding.toUpperCase()}`,
      );
    }
  }
}

function unescape(escaped: string, decoder: Decoder): string {
  const text = escaped.replaceAll("+", " ");
  if (!text.includes("%")) return text;
  // A run goes on over plain ASCII, because in Shift_JIS a letter may be half of a character.
  return text.replace(/%[\da-f]{2}[ -~]*/gi, (run) => {
    const bytes = new Uint8Array(run.length);
    let size = 0;
    for (let i = 0; i < run.length; i++) {
      const escaped = run[i] === "%" ? hexDigit(run, i + 1) * 16 + hexDigit(run, i + 2) : NaN;
      bytes[size++] = escaped >= 0 ? escaped : run.charCodeAt(i);
      if (escaped >= 0) i += 2;
    }
    return decoder.decode(bytes.subarray(0, size));
  });
}

function hexDigit(text: string, index: number): number {
  return parseInt(text.charAt(index), 16);
}
