// Compares values with shapes. A shape allows more than its schema, so only a "no" is certain.
import { type Choice, itemOf, kindOf, memberOf } from "./shape.ts";

/** A list or a plain object, as JSON has them. */
export type Container = Record<string, unknown> | unknown[];

/** The depth that `readJson` allows: schemas recurse, so more could overflow the stack. */
export const MAX_DEPTH = 64;

/** Whether `value` has values within it. An instance of a class is taken as one value. */
export function isContainer(value: unknown): value is Container {
  if (typeof value !== "object" || value === null) return false;
  if (Array.isArray(value)) return true;
  const prototype = Object.getPrototypeOf(value);
  return prototype === Object.prototype || prototype === null;
}

/** The member of a value, unless it is only inherited, as `constructor` is. */
export function own(value: object, name: string): unknown {
  return Object.hasOwn(value, name) ? value[name as keyof object] : undefined;
}

/** A list with `change` applied to each item. If that changes none, it is the same list. */
export function mapItems(
  list: unknown[],
  choices: readonly Choice[],
  change: (item: unknown, choices: readonly Choice[]) => unknown,
): unknown[] {
  let copy: unknown[] | undefined;
  for (let index = 0; index < list.length; index++) {
    const changed = change(list[index], itemOf(choices, index));
    if (!Object.is(changed, list[index])) (copy ??= [...list])[index] = changed;
  }
  return copy ?? list;
}

/** Whether a choice may take a value of any type. */
export function takesAnything({ kind, isLenient }: Choice): boolean {
  return kind === "any" || kind === "other" || isLenient === true;
}

/** Whether a choice is an object of which no member is told. */
export function isOpaqueObject({ kind, members, rest }: Choice): boolean {
  return kind === "object" && members!.size === 0 && rest === undefined;
}

/** Whether one of the choices may take `value`. What is inside it is not looked at. */
export function allows(choices: readonly Choice[], value: unknown): boolean {
  const kind = kindOf(value);
  for (const choice of choices) {
    if (choice.kind === kind ? choice.values?.has(value) ?? true : takesAnything(choice)) {
      return true;
    }
  }
  return false;
}

/** Whether one of the choices may take `value`, with all that is inside it. */
export function fits(choices: readonly Choice[], value: unknown): boolean {
  if (!isContainer(value)) return allows(choices, value);
  if (choices.some(takesAnything)) return true;
  const branches = branchesFor(choices, value).filter((branch) => misfits(branch, value) === 0);
  // The branches go down together: one at a time, a recursive union would take exponential time.
  return branches.length > 0 &&
    Object.entries(value).every(([name, member]) =>
      branches.some(({ members, rest }) => !members!.has(name) && !rest) ||
      fits(memberOf(branches, name), member)
    );
}

/** The choices that would look inside `value`. Valibot and ArkType take a list for an object too. */
export function branchesFor(choices: readonly Choice[], value: Container): readonly Choice[] {
  if (choices.length === 1 && choices[0].kind === "object") return choices;
  const isList = Array.isArray(value);
  const looksInside = ({ kind }: Choice): boolean =>
    kind === "object" || (isList && kind === "array");
  return choices.every(looksInside) ? choices : choices.filter(looksInside);
}

/** How many members that `branch` declares are missing from `value`, or fail `test`. */
export function misfits(branch: Choice, value: Container, test: typeof allows = allows): number {
  let count = 0;
  branch.members!.forEach((shape, name) => {
    // JSON Schema, as it is read here, does not say which items of a tuple are optional.
    if (branch.kind === "array" && !Object.hasOwn(value, name)) return;
    if (!test(shape(), own(value, name))) count++;
  });
  return count;
}

/** Whether these choices are all literals, as those of the member that tells branches apart are. */
export function isTag(choices: readonly Choice[]): boolean {
  return choices.every(({ kind, values }) => values || kind === "absent" || kind === "null");
}

/** How many literals of `branch` the members of `value` contradict. */
export function wrongTags(branch: Choice, value: Container, test: typeof allows = allows): number {
  return misfits(branch, value, (choices, member) => !isTag(choices) || test(choices, member));
}

/** How many members of `value` the branch knows nothing of. */
export function undeclared({ members, rest }: Choice, value: Container): number {
  const isTyped = rest !== undefined && !rest().some(takesAnything);
  return isTyped ? 0 : Object.keys(value).filter((name) => !members!.has(name)).length;
}

/** The items with the lowest score. */
export function lowest<Item>(
  items: readonly Item[],
  score: (item: Item) => number,
): readonly Item[] {
  if (items.length <= 1) return items;
  const scores = items.map(score);
  const least = scores.reduce((a, b) => Math.min(a, b));
  return items.filter((_, at) => scores[at] === least);
}
