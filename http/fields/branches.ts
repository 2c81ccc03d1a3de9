// All the fields of a request, converted for the branch of a union that applies.
import { allows, fits, isTag, lowest, misfits, own, undeclared } from "../shapes/match.ts";
import { accepts, type Choice, memberOf } from "../shapes/shape.ts";
import { type Fields, gather } from "./brackets.ts";
import { convertField, mayBeMissing, type Rules, valueIfMissing } from "./convert.ts";
import { declaresInherited, withoutPrototype } from "./revive.ts";

/** The fields as one branch would have them, or as several that fit equally well would. */
export interface Reading {
  readonly branches: readonly Choice[];
  readonly fields: Fields;
}

const NONE: ReadonlySet<string> = new Set();

/** The readings that are worth validating, the likeliest first. There is at least one. */
export function readingsOf(
  sent: Fields,
  all: readonly Choice[],
  rules: Rules,
  isNested: boolean = false,
): readonly Reading[] {
  const readAs = (branches: readonly Choice[]): Reading => (
    { branches, fields: convertFields(sent, branches, rules, NONE, isNested) }
  );
  if (all.length === 1) return [readAs(all)];

  const tagged = lowest(all, (branch) => wrongTags(branch, sent, rules));
  // No branch can pass, so one is enough to tell the client why.
  if (wrongTags(tagged[0], sent, rules) > 0) {
    return [readAs(lowest(tagged, (branch) => undeclared(branch, sent)).slice(0, 1))];
  }

  const readings = tagged.map((branch) => readAs([branch]));
  const ignored = ({ branches, fields }: Reading): number => undeclared(branches[0], fields);
  const closest = lowest(readings, ignored);
  // A branch that knows none of the names may fit, by its empty lists, but is not what was meant.
  const fitting = readings.filter((reading) =>
    fits(reading.branches, reading.fields) &&
    (closest.includes(reading) || ignored(reading) < Object.keys(sent).length)
  ).sort((a, b) => ignored(a) - ignored(b));
  if (fitting.length === 0) {
    return lowest(closest, ({ branches, fields }) => misfits(branches[0], fields)).slice(0, 1);
  }
  // Between equals, each field is read as a union of its own, which loses nothing.
  const equals = lowest(fitting, ignored);
  return equals.length === 1
    ? fitting
    : [readAs(equals.flatMap(({ branches }) => branches)), ...fitting];
}

/** Converts each field. Those in `refused` get their other reading, if they have one. */
export function convertFields(
  given: Fields,
  branches: readonly Choice[],
  rules: Rules,
  refused: ReadonlySet<string>,
  isNested: boolean = false,
): Fields {
  const sent = gather(
    given,
    branches,
    isNested,
    (fields, inner) => readingsOf(fields, inner, rules, true)[0].fields,
  );
  const fields: Fields = branches.some(declaresInherited) ? withoutPrototype({}) : {};
  for (const name of Object.keys(sent)) {
    const choices = memberOf(branches, name);
    const value = convertField(
      sent[name],
      choices,
      refused.has(name) ? { ...rules, isRefused: true } : rules,
    );
    if (value !== undefined) fields[name] = value;
    // The schema's words about the empty text are better than those about a missing field.
    else if (accepts(choices, "string") && isNeeded(name, branches, rules)) {
      fields[name] = sent[name];
    }
  }
  if (branches.length > 1) return fields;
  for (const [name, shape] of branches[0].members!) {
    const value = Object.hasOwn(fields, name) ? undefined : valueIfMissing(shape(), rules.source);
    if (value !== undefined) fields[name] = value;
  }
  return fields;
}

function isNeeded(name: string, branches: readonly Choice[], { source }: Rules): boolean {
  return branches.every(({ members }) =>
    members!.has(name) && !mayBeMissing(members!.get(name)!(), source)
  );
}

/** How many of the literals of a branch the fields contradict. */
function wrongTags({ members }: Choice, sent: Fields, rules: Rules): number {
  let count = 0;
  for (const [name, shape] of members!) {
    const choices = shape();
    if (!isTag(choices)) continue;
    const value = Object.hasOwn(sent, name)
      ? convertField(own(sent, name), choices, rules)
      : undefined;
    if (!allows(choices, value === undefined ? valueIfMissing(choices, rules.source) : value)) {
      count++;
    }
  }
  return count;
}
