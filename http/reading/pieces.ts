import { type Container, isContainer } from "../shapes/match.ts";
import { type Choice, memberOf } from "../shapes/shape.ts";
import { branchesRunOn, sharers, weightOf } from "./weight.ts";

const PIECE_WEIGHT = 10_000;
/** Where many branches of a union look at one member, its pieces are smaller, down to this. */
const MIN_PIECE_WEIGHT = 500;

/** A copy of a large value from which most is left out. What it does hold is shared, not copied. */
export interface Piece {
  alone: Container;
  /** The same, with everything that comes before it. */
  withEarlier(): Container;
}

type Entry = [key: string, member: unknown];

/** Cuts `value` into light pieces that have its shape and together hold all of it, in order. */
export function* piecesOf(
  value: Container,
  choices: readonly Choice[],
  maxWeight: number = PIECE_WEIGHT,
): Generator<Piece> {
  const isList = Array.isArray(value);
  const entries: Entry[] = isList ? [] : Object.entries(value);
  // Every piece of an object has its plain members, since one may say which schema applies.
  const plain = entries.filter(([, member]) => !isContainer(member));
  const nested = entries.filter(([, member]) => isContainer(member));
  const members = isList ? value : nested.map(([, member]) => member);
  const build = (start: number, kept: unknown[]): Container =>
    isList ? kept : Object.fromEntries([
      ...plain,
      ...kept.map((member, index) => [nested[start + index][0], member]),
    ]);
  const range = (start: number, end: number): Piece => ({
    alone: build(start, members.slice(start, end)),
    withEarlier: () => build(0, members.slice(0, end)),
  });

  // Pieces grow with what each of them repeats, so that the work stays linear.
  const size = Math.max(maxWeight, plain.length);
  const branches = branchesRunOn(value, choices);
  let start = 0;
  let total = 0;
  for (let at = 0; at < members.length; at++) {
    const name = isList ? String(at) : nested[at][0];
    const [member, inner, runs] = [members[at], memberOf(branches, name), sharers(branches, name)];
    const weight = weightOf(member, inner) * runs;
    if (total + weight > size && at > start) {
      yield range(start, at);
      [start, total] = [at, 0];
    }
    if (weight <= size || !isContainer(member)) {
      total += weight;
      continue;
    }
    for (
      const { alone, withEarlier } of piecesOf(
        member,
        inner,
        Math.max(maxWeight / runs, MIN_PIECE_WEIGHT),
      )
    ) {
      yield {
        alone: build(at, [alone]),
        withEarlier: () => build(0, [...members.slice(0, at), withEarlier()]),
      };
    }
    start = at + 1;
  }
  if (start < members.length || members.length === 0) yield range(start, members.length);
}
