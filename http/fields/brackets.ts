// jQuery, axios, PHP, Rails and generated clients write `tag[]`, `tag[0]` and `range[from]`.
import { isOpaqueObject, takesAnything } from "../shapes/match.ts";
import { accepts, type Choice, memberOf } from "../shapes/shape.ts";

/** Named values. */
export type Fields = Record<string, unknown>;

/** Converts the fields of an object that was written with brackets. */
type Nest = (fields: Fields, branches: readonly Choice[]) => Fields;
/** What follows a name, as `[0][id]` does, and the value or values that were sent under it. */
type Entry = readonly [brackets: string, value: unknown];

/** Each level is read once for each branch of a union, so there are at most five. */
const NAME = /^([^[]+)((?:\[[^[\]]*\]){1,5})$/;

/**
 * Gives `tag[]` to a schema as `tag`, if it has such a list or object, and no field with the name as
 * it was sent. The keys of a record are taken apart only if `isNested`.
 */
export function gather(
  sent: Fields,
  branches: readonly Choice[],
  isNested: boolean,
  nest: Nest,
): Fields {
  const isDeclared = (name: string): boolean => branches.some(({ members }) => members!.has(name));
  let groups: Map<string, string[]> | undefined;
  for (const name in sent) {
    const stem = name.endsWith("]") ? NAME.exec(name)?.[1] : undefined;
    if (stem === undefined || stem === "__proto__" || !(isNested || isDeclared(stem))) continue;
    addTo(groups ??= new Map(), stem, name);
  }
  if (groups === undefined) return sent;

  const fields = { ...sent };
  for (const [stem, all] of groups) {
    const choices = memberOf(branches, stem);
    const isList = takesList(choices) &&
      all.some((name) => isIndexed(name.slice(stem.length), choices));
    const names = isList ? all.filter((name) => isIndexed(name.slice(stem.length), choices)) : all;
    if (names.some(isDeclared)) continue;
    const entries = names.map((name): Entry => [name.slice(stem.length), sent[name]]);
    const plain = Object.hasOwn(sent, stem) ? [sent[stem]].flat() : [];
    if (isList) fields[stem] = [...plain, ...toItems(entries, choices, nest)];
    else if (plain.length > 0 || !accepts(choices, "object")) continue;
    else fields[stem] = toObject(entries, choices, nest);
    for (const name of names) delete fields[name];
  }
  return fields;
}

function takesList(choices: readonly Choice[]): boolean {
  return choices.some((each) =>
    each.kind === "array" || isOpaqueObject(each) || (each.kind !== "absent" && takesAnything(each))
  );
}

/** Only a schema that tells what its items are gets `items[0][id]`. */
function isIndexed(brackets: string, choices: readonly Choice[]): boolean {
  return /^\[\d*\]$/.test(brackets) || (accepts(choices, "array") && /^\[\d+\]/.test(brackets));
}

function toItems(entries: readonly Entry[], choices: readonly Choice[], nest: Nest): unknown[] {
  const byIndex = new Map<number, Entry[]>();
  for (const [brackets, value] of entries) {
    const [key, rest] = firstOf(brackets);
    addTo(byIndex, key === "" ? -1 : Number(key), [rest, value]);
  }
  return [...byIndex].sort(([a], [b]) => a - b).flatMap(([index, inner]) => {
    const plain = inner.flatMap(([rest, value]) => rest === "" ? value : []);
    const deeper = inner.filter(([rest]) => rest !== "");
    if (deeper.length === 0) return plain;
    const item = memberOf(choices, String(index));
    const isList = accepts(item, "array") && deeper.every(([rest]) => isIndexed(rest, item));
    return [...plain, isList ? toItems(deeper, item, nest) : toObject(deeper, item, nest)];
  });
}

function toObject(entries: readonly Entry[], choices: readonly Choice[], nest: Nest): Fields {
  const named = entries.map(([brackets, value]) => [firstOf(brackets).join(""), value] as const);
  const fields = Object.fromEntries(named.filter(([name]) => name !== "__proto__"));
  const branches = choices.filter(({ kind }) => kind === "object");
  return branches.length > 0 ? nest(fields, branches) : fields;
}

/** `[0][id]` gives `0` and `[id]`. */
function firstOf(brackets: string): [key: string, rest: string] {
  const end = brackets.indexOf("]");
  return [brackets.slice(1, end), brackets.slice(end + 1)];
}

function addTo<Key, Value>(groups: Map<Key, Value[]>, key: Key, value: Value): void {
  if (groups.has(key)) groups.get(key)!.push(value);
  else groups.set(key, [value]);
}
