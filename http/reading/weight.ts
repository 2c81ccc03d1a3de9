// Estimates how many issues a schema could find in a value, before the schema builds them all.
import {
  allows,
  branchesFor,
  type Container,
  isContainer,
  lowest,
  MAX_DEPTH,
  wrongTags,
} from "../shapes/match.ts";
import { anywhere, type Choice, itemOf, memberOf, type Shape } from "../shapes/shape.ts";
import { shapeOf } from "../shapes/shape_of.ts";

/** Even if the schema does not tell, an object can lack several fields. */
const OBJECT_WEIGHT = 8;
/** An issue that is sure to come counts for more than a value that may have one. */
const ISSUE_WEIGHT = 8;
/** What an issue counts for in the bound that does not look at the value's keys. */
const BLIND_WEIGHT = 4;
/** Up to here a value is validated in one run, whose issues fit in some tens of megabytes. */
const MAX_LIGHT = 80_000;
/** Most bodies are this small, and are safe without a look at their schema. */
const TINY = 64;

interface Tally {
  /** The weight of a value if its schema foretells no issue. */
  size: number;
  containers: number;
}

interface Width {
  members: number;
  choices: number;
}

const widths = new WeakMap<Shape, Width>();

/** Whether `schema` could find more issues in `value` than are safe to build. */
export function isHeavy(value: unknown, schema: object): boolean {
  const tally = { size: 0, containers: 0 };
  if (!count(value, tally, 1) || tally.size <= TINY) return false;
  if (tally.size > MAX_LIGHT) return true;
  const shape = shapeOf(schema);
  const { members, choices } = widthOf(shape);
  // Comparing a value with its shape takes about as long as parsing it, so this spares most that.
  const atWorst = tally.containers * members * BLIND_WEIGHT + tally.size * choices;
  return atWorst > MAX_LIGHT && weightOf(value, shape()) > MAX_LIGHT;
}

/** The size of a value, and more for each issue that its shape foretells. It must hold no cycle. */
export function weightOf(value: unknown, choices: readonly Choice[]): number {
  if (!isContainer(value)) return allows(choices, value) ? 1 : 1 + ISSUE_WEIGHT * choices.length;
  const branches = branchesRunOn(value, choices);
  let weight = Array.isArray(value) ? 1 : OBJECT_WEIGHT;
  if (branches.length === 0) weight += weightOf(null, choices) - 1;

  if (Array.isArray(value)) {
    value.forEach((item, at) =>
      weight += weightOf(item, itemOf(branches, at)) * sharers(branches, at)
    );
    return weight + weightOfMissing(branches, value);
  }
  const members = branches.length === 1 ? branches[0].members : undefined;
  let declared = 0;
  for (const name in value) {
    const shape = members?.get(name);
    if (shape !== undefined) declared++;
    const inner = weightOf(value[name], shape?.() ?? memberOf(branches, name));
    weight += typeof value[name] === "object" ? inner * sharers(branches, name) : inner;
  }
  return declared === members?.size ? weight : weight + weightOfMissing(branches, value);
}

/** The branches of a union that do not apply have issues too, which are kept if all others fail. */
function weightOfMissing(branches: readonly Choice[], value: Container): number {
  const missing = branches.map((branch) => countMissing(branch, value));
  return missing.reduce((a, b) => a + b, 0) * (missing.includes(0) ? 1 : ISSUE_WEIGHT);
}

/** The choices that a library would run on the inside of `value`, those after a pipe included. */
export function branchesRunOn(value: Container, choices: readonly Choice[]): readonly Choice[] {
  if (choices.length === 1 && choices[0].kind === "object" && !choices[0].next) return choices;
  const all = choices.some(({ next }) => next)
    ? [...new Set(choices.flatMap((choice) => [choice, ...choice.next?.() ?? []]))]
    : choices;
  const branches = branchesFor(all, value);
  if (branches.length === 1 || !branches.every(({ isTagged }) => isTagged)) return branches;
  return lowest(branches, (branch) => wrongTags(branch, value));
}

function countMissing({ members }: Choice, value: Container): number {
  let missing = 0;
  for (const name of members!.keys()) {
    if (!Object.hasOwn(value, name) && !allows(members!.get(name)!(), undefined)) missing++;
  }
  return missing;
}

/** How many branches look at the member `name`. Each finds its issues again. */
export function sharers(branches: readonly Choice[], name: string | number): number {
  if (branches.length <= 1) return 1;
  return branches.filter(({ members, rest }) => members!.has(String(name)) || rest).length || 1;
}

/** Adds what is in `value` to `tally`. It gives `false` for a value too deep, such as a cycle. */
function count(value: unknown, tally: Tally, depth: number): boolean {
  tally.size++;
  if (!isContainer(value)) return true;
  // JSON in a field lies up to two levels below the root.
  if (depth > MAX_DEPTH + 2) return false;
  tally.containers++;
  if (Array.isArray(value)) return value.every((item) => count(item, tally, depth + 1));
  tally.size += OBJECT_WEIGHT - 1;
  for (const name in value) if (!count(value[name], tally, depth + 1)) return false;
  return true;
}

/** The most issues that one value can have, without those of the values inside it. */
function widthOf(shape: Shape): Width {
  if (widths.has(shape)) return widths.get(shape)!;
  const width = { members: 0, choices: 1 };
  anywhere(shape, (choices) => {
    const members = choices.reduce((sum, { members }) => sum + (members?.size ?? 0), 0);
    width.members = Math.max(width.members, members);
    width.choices = Math.max(width.choices, choices.length);
    return false;
  });
  widths.set(shape, width);
  return width;
}
