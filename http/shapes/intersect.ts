import { type Choice, lazily, type Shape } from "./shape.ts";

/** One shape for each pair, so that the intersection of two recursive schemas is finite. */
const made = new WeakMap<Shape, WeakMap<Shape, Shape>>();

/** What both shapes accept. Two objects become one, so that nothing else knows of intersections. */
export function intersect(left: Shape, right: Shape): Shape {
  if (left === right) return left;
  const withLeft = made.get(left) ?? new WeakMap<Shape, Shape>();
  made.set(left, withLeft);
  if (!withLeft.has(right)) {
    withLeft.set(right, lazily(() => left().flatMap((a) => right().flatMap((b) => both(a, b)))));
  }
  return withLeft.get(right)!;
}

function both(a: Choice, b: Choice): Choice | [] {
  if (a.kind === "any" || a.kind === "other") return b;
  if (b.kind === "any" || b.kind === "other") return a;
  if (a.kind !== b.kind) return a.isLenient ? b : b.isLenient ? a : [];
  const values = a.values && b.values
    ? new Set([...a.values].filter((value) => b.values!.has(value)))
    : a.values ?? b.values;
  if (values?.size === 0) return [];

  const inBoth = (name: string): [string, Shape] => [
    name,
    joined(a.members?.get(name) ?? a.rest, b.members?.get(name) ?? b.rest)!,
  ];
  return {
    kind: a.kind,
    values,
    members: a.members && new Map([...a.members.keys(), ...b.members!.keys()].map(inBoth)),
    rest: joined(a.rest, b.rest),
    isLenient: a.isLenient && b.isLenient,
    isTagged: a.isTagged || b.isTagged,
    next: a.next ?? b.next,
  };
}

function joined(left: Shape | undefined, right: Shape | undefined): Shape | undefined {
  return left && right ? intersect(left, right) : left ?? right;
}
