// Standard Schema can validate a value, but cannot say what it wants. Converting text, filtering a
// result and bounding the issues all need to know, so that much is read from the schema itself.

/** A type that a value may have. `absent` means left out, and `other` that the schema does not tell. */
export type Kind =
  | "string"
  | "number"
  | "boolean"
  | "bigint"
  | "date"
  | "file"
  | "null"
  | "absent"
  | "array"
  | "object"
  | "any"
  | "other";

/** One type that a schema accepts. Checks such as a minimum are not in it, so it allows more. */
export interface Choice {
  readonly kind: Kind;
  /** The only values of a literal or an enum. */
  readonly values?: ReadonlySet<unknown>;
  /** An object's members by name, or a tuple's by position. */
  readonly members?: ReadonlyMap<string, Shape>;
  /** All other members: those of an array, a record or a loose object. */
  readonly rest?: Shape;
  /** The class of an `other`, if the library tells it. */
  readonly instanceOf?: abstract new (...args: never[]) => unknown;
  /** Whether a value of another type is coerced or replaced, and not refused. */
  readonly isLenient?: boolean;
  /** Whether it is a branch of a union that the library picks by a literal, and runs alone. */
  readonly isTagged?: boolean;
  /** What the value is piped into. */
  readonly next?: Shape;
}

/** The types that a schema accepts. It is a function because a schema may hold itself. */
export type Shape = () => readonly Choice[];

/** A schema of any library. Each reader knows the members that its library's have. */
// deno-lint-ignore no-explicit-any
export type Node = Record<string, any>;

/** Reads one level of a library's schema. `shapeOf` gives the shape of a schema inside it. */
export type Reader = (node: Node, shapeOf: (inner: Node) => Shape) => readonly Choice[];

export const ABSENT: Choice = { kind: "absent" };
export const NULL: Choice = { kind: "null" };
export const OTHER: Choice = { kind: "other" };
/** What `catch` and `fallback` add. */
export const FALLBACK: Choice = { kind: "absent", isLenient: true };

/** Ends a search through a schema that makes new parts as it is read. */
const MAX_SEARCHED = 10_000;

/** The names that the libraries give to types without parts. */
const KINDS = new Map<string, Kind>([
  ["string", "string"],
  ["template_literal", "string"],
  ["number", "number"],
  ["integer", "number"],
  ["boolean", "boolean"],
  ["bigint", "bigint"],
  ["date", "date"],
  ["file", "file"],
  ["blob", "file"],
  ["null", "null"],
  ["undefined", "absent"],
  ["void", "absent"],
  ["any", "any"],
  ["unknown", "any"],
]);

/** The shape of `root`, read with its library's `read` as far as it is asked for. */
export function shapeFrom(root: Node, read: Reader): Shape {
  const shapes = new WeakMap<Node, Shape>();
  function shapeOf(node: Node): Shape {
    if (!shapes.has(node)) shapes.set(node, lazily(() => read(node, shapeOf)));
    return shapes.get(node)!;
  }
  return shapeOf(root);
}

/** A shape that is read once, when it is first asked for. */
export function lazily(read: Shape): Shape {
  let choices: readonly Choice[] | undefined;
  return () => {
    if (choices !== undefined) return choices;
    // A union that holds itself adds nothing the second time.
    choices = [];
    try {
      return choices = read();
    } catch {
      // A lazy schema may need the value to choose. If it has a bug, validation shows it.
      return choices = [OTHER];
    }
  };
}

/** The choice for a library's name of a type. */
export function named(type: string): Choice {
  return { kind: KINDS.get(type) ?? "other" };
}

/** The choice for the instances of a class. */
export function instancesOf(type: Choice["instanceOf"]): Choice {
  if (type === File || type === Blob) return { kind: "file" };
  return type === Date ? { kind: "date" } : { kind: "other", instanceOf: type };
}

/** The choices for exactly these values. */
export function literals(all: Iterable<unknown>): Choice[] {
  const byKind = new Map<Kind, Set<unknown>>();
  for (const value of all) {
    byKind.set(kindOf(value), (byKind.get(kindOf(value)) ?? new Set()).add(value));
  }
  return Array.from(byKind, ([kind, values]) => ({ kind, values }));
}

/** The choice for an object or a list, from the library's schemas of its members. */
export function container(
  kind: "object" | "array",
  members: Readonly<Record<string, Node>> | readonly Node[],
  rest: Node | null | undefined,
  shapeOf: (inner: Node) => Shape,
): Choice {
  const shapes = Object.entries(members).map(([name, node]) => [name, shapeOf(node)] as const);
  return { kind, members: new Map(shapes), rest: rest ? shapeOf(rest) : undefined };
}

/** The type of a value. */
export function kindOf(value: unknown): Kind {
  if (typeof value === "string") return "string";
  if (typeof value !== "object") return KINDS.get(typeof value) ?? "other";
  if (value === null) return "null";
  if (Array.isArray(value)) return "array";
  return value instanceof Date ? "date" : value instanceof Blob ? "file" : "object";
}

/** The types that the member `name` of a value may have. */
export function memberOf(choices: readonly Choice[], name: string): readonly Choice[] {
  if (choices.length === 1) return (choices[0].members?.get(name) ?? choices[0].rest)?.() ?? [];
  const shapes = new Set<Shape>();
  for (const { members, rest } of choices) {
    const shape = members?.get(name) ?? rest;
    if (shape !== undefined) shapes.add(shape);
  }
  if (shapes.size === 1) return shapes.values().next().value!();
  return [...new Set([...shapes].flatMap((shape) => shape()))];
}

/** The types that an item of a list may have. Only a tuple is worth turning the index into a name. */
export function itemOf(choices: readonly Choice[], index: number): readonly Choice[] {
  if (choices.length === 1 && choices[0].members?.size === 0) return choices[0].rest?.() ?? [];
  return memberOf(choices, String(index));
}

/** Whether one of the choices is of this kind. */
export function accepts(choices: readonly Choice[], kind: Kind): boolean {
  for (const choice of choices) if (choice.kind === kind) return true;
  return false;
}

/** Whether `test` holds for the choices at any depth. If there is no end to them, it is taken to. */
export function anywhere(root: Shape, test: (choices: readonly Choice[]) => boolean): boolean {
  const shapes = new Set([root]);
  for (const shape of shapes) {
    if (shapes.size > MAX_SEARCHED || test(shape())) return true;
    for (const { members, rest, next } of shape()) {
      members?.forEach((member) => shapes.add(member));
      if (rest) shapes.add(rest);
      if (next) shapes.add(next);
    }
  }
  return false;
}
