// Standard Schema can validate a value, but cannot say which type it wants. Text from a URL or a
// form has to be converted before it is validated, so this reads that much from the schema itself.

/** A type that a value may have. `absent` means that it may be left out. */
export type Kind =
  | "string"
  | "number"
  | "boolean"
  | "bigint"
  | "date"
  | "null"
  | "absent"
  | "array"
  | "object"
  | "other";

/** One type that a schema accepts, with the `Inner` schemas of an array or object. */
export interface Choice<Inner = Shape> {
  readonly kind: Kind;
  /** An object's members by name, or a tuple's by position. */
  readonly members?: ReadonlyMap<string, Inner>;
  /** All other members: those of an array or a record. */
  readonly rest?: Inner;
}

/** The types that a schema accepts. It is a function because a schema may hold itself. */
export type Shape = () => readonly Choice[];

/** Reads one level of a library's schema: each entry is a type, or another schema to read. */
export type Reader<Node> = (node: Node) => readonly (Choice<Node> | { readonly or: Node })[];

/** Ends a search through a schema that makes new parts as it is read. */
const MAX_SEARCHED = 10_000;

/** The shape of `root`, read with its library's `read` as far as it is asked for. */
export function shapeFrom<Node extends object>(root: Node, read: Reader<Node>): Shape {
  const shapes = new WeakMap<Node, Shape>();

  function shapeOf(node: Node): Shape {
    let choices: readonly Choice[] | undefined;
    const shape = shapes.get(node) ?? (() => choices ??= choicesOf(node, new Set()));
    shapes.set(node, shape);
    return shape;
  }

  function choicesOf(node: Node, seen: Set<Node>): Choice[] {
    if (seen.has(node)) return [];
    seen.add(node);
    return read(node).flatMap((entry) => {
      if ("or" in entry) return choicesOf(entry.or, seen);
      const { kind, members, rest } = entry;
      return {
        kind,
        members: members && new Map(Array.from(members, ([name, each]) => [name, shapeOf(each)])),
        rest: rest && shapeOf(rest),
      };
    });
  }

  return shapeOf(root);
}

/** The types that the member `name` of a value may have. */
export function memberOf(choices: readonly Choice[], name: string): readonly Choice[] {
  const inside = ({ members, rest }: Choice): readonly Choice[] =>
    (members?.get(name) ?? rest)?.() ?? [];
  return choices.length === 1 ? inside(choices[0]) : [...new Set(choices.flatMap(inside))];
}

/** Whether one of the choices is of this kind. */
export function accepts(choices: readonly Choice[], kind: Kind): boolean {
  for (const choice of choices) if (choice.kind === kind) return true;
  return false;
}

/** Whether a date is accepted at any depth. */
export function holdsDate(root: Shape): boolean {
  const shapes = new Set([root]);
  for (const shape of shapes) {
    if (shapes.size > MAX_SEARCHED) return true;
    for (const { kind, members, rest } of shape()) {
      if (kind === "date") return true;
      members?.forEach((member) => shapes.add(member));
      if (rest) shapes.add(rest);
    }
  }
  return false;
}
