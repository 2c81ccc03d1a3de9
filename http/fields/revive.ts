// JSON has no dates and no bigints, so they travel as strings.
import {
  allows,
  branchesFor,
  type Container,
  isContainer,
  lowest,
  mapItems,
  misfits,
  undeclared,
  wrongTags,
} from "../shapes/match.ts";
import { accepts, type Choice, memberOf } from "../shapes/shape.ts";
import { toBigInt, toDate } from "./text.ts";

/** A JSON value with dates and bigints where its schema wants them. What has none is not copied. */
export function revive(value: unknown, choices: readonly Choice[]): unknown {
  if (choices.length === 0) return value;
  if (!isContainer(value)) return reviveOne(value, choices);
  const branches = closestBranches(choices, value);
  if (Array.isArray(value)) return mapItems(value, branches, revive);
  let copy = branches.some(declaresInherited) ? withoutPrototype(value) : undefined;
  for (const name in value) {
    const revived = revive(value[name], memberOf(branches, name));
    if (revived !== value[name]) (copy ??= { ...value })[name] = revived;
  }
  return copy ?? value;
}

/** Whether {@link revive} has anything to do for a value with these choices. */
export function needsReviving(choices: readonly Choice[]): boolean {
  return accepts(choices, "date") || accepts(choices, "bigint") || choices.some(declaresInherited);
}

/** The branches of a union that a JSON value is most likely meant for. */
export function closestBranches(choices: readonly Choice[], value: Container): readonly Choice[] {
  let branches = branchesFor(choices, value);
  if (branches.length <= 1) return branches;
  if (accepts(branches, "array")) branches = branches.filter(({ kind }) => kind === "array");
  const couldBe: typeof allows = (inner, member) => allows(inner, reviveOne(member, inner));
  branches = lowest(branches, (branch) => wrongTags(branch, value, couldBe));
  branches = lowest(branches, (branch) => misfits(branch, value, couldBe));
  return lowest(branches, (branch) => undeclared(branch, value));
}

/** The names that every object inherits, so that a schema finds them even if they were not sent. */
export const INHERITED: readonly string[] = Object.getOwnPropertyNames(Object.prototype);

const declaring = new WeakMap<Choice, boolean>();

/** Whether an object's schema has a member such as `constructor`. */
export function declaresInherited(choice: Choice): boolean {
  if (!declaring.has(choice)) {
    declaring.set(choice, INHERITED.some((name) => choice.members?.has(name)));
  }
  return declaring.get(choice)!;
}

/** A copy in which a member that was not sent is missing, whatever its name. */
export function withoutPrototype<Value extends object>(value: Value): Value {
  return Object.assign(Object.create(null), value);
}

/** Makes each of these names `undefined` where `value` only inherits it, in place. */
export function hideInherited(value: unknown, names: readonly string[]): unknown {
  if (!isContainer(value)) return value;
  for (const name of names) {
    if (Object.hasOwn(value, name)) continue;
    Reflect.defineProperty(value, name, { value: undefined, writable: true, configurable: true });
  }
  return value;
}

function reviveOne(value: unknown, choices: readonly Choice[]): unknown {
  if (typeof value === "number") {
    const isWanted = accepts(choices, "bigint") && !accepts(choices, "number");
    return isWanted && Number.isSafeInteger(value) ? BigInt(value) : value;
  }
  if (typeof value !== "string" || takesText(choices, value)) return value;
  return (accepts(choices, "date") ? toDate(value) : undefined) ??
    (accepts(choices, "bigint") ? toBigInt(value) : undefined) ?? value;
}

/** Whether the schema may take this text as it is. */
export function takesText(choices: readonly Choice[], text: string): boolean {
  for (const { kind, values } of choices) {
    if (kind === "any" || (kind === "string" && (values?.has(text) ?? true))) return true;
  }
  return false;
}
