import { Invalid } from "../problem.ts";

/** The most bytes in a file, and the most text that aliases or variables may add to the files. */
export const MAX_SIZE = 1024 * 1024;
/** How deep a file's sections and lists may nest. */
export const MAX_DEPTH = 64;

/** What every source is read into: values with their text as it was written, and their lines. */
export type Tree = Scalar | List | Mapping;

/** A single value. */
export interface Scalar {
  kind: "scalar";
  /** As written: `1.10`, where `value` is 1.1. */
  text: string;
  /** As the file's format types it; `null` is no value. A variable has no type, so none of this. */
  value?: unknown;
  /** A plug-in parser made a number or the like of it, so `text` may not be what was written. */
  inexact?: boolean;
  /** `${` is plain text here. */
  literal?: boolean;
  /** A `$` in it was escaped, so its writer knows that `$NAME` is plain text. */
  plainDollar?: boolean;
  /** Its `\n` or `\t` may have been meant as a backslash and a letter. */
  mayBePath?: boolean;
  /** The place and the fault of a `.env` line that gave no value. */
  fault?: string;
  line?: number;
}

/** Values in order. */
export interface List {
  kind: "list";
  items: Tree[];
  line?: number;
}

/** Values by key. */
export interface Mapping {
  kind: "mapping";
  entries: Map<string, Entry>;
  line?: number;
}

/** The value of one key. */
export interface Entry {
  node: Tree;
  line?: number;
  /** It came through a YAML merge, so the mapping's own keys win over it. */
  merged?: boolean;
  /** It holds a YAML anchor, which is reason enough for a key to be there. */
  anchored?: boolean;
}

/** A mapping with no keys yet. */
export function emptyMapping(line?: number): Mapping {
  return { kind: "mapping", entries: new Map(), line };
}

/** Whether the file says "no value" here. */
export function isNull(node: Tree): boolean {
  return node.kind === "scalar" && node.value === null;
}

/** Whether the value is nothing but spaces. */
export function isBlank(node: Tree): boolean {
  return node.kind === "scalar" && node.text.trim() === "";
}

/** Adds a key, unless the mapping has it already. */
export function addEntry(mapping: Mapping, key: string, entry: Entry): void {
  const first = mapping.entries.get(key);
  if (first && !first.merged) {
    const message = `duplicate key ${JSON.stringify(key)}, first set on line ${first.line}`;
    throw new Invalid(`${message}: keep one of the two`, entry.line);
  }
  mapping.entries.set(key, entry);
}

/** A copy of the tree with each scalar replaced. */
export function mapScalars(node: Tree, change: (scalar: Scalar) => Scalar): Tree {
  if (node.kind === "scalar") return change(node);
  if (node.kind === "list") return { ...node, items: node.items.map((i) => mapScalars(i, change)) };
  const entries = new Map<string, Entry>();
  for (const [key, entry] of node.entries) {
    entries.set(key, { ...entry, node: mapScalars(entry.node, change) });
  }
  return { ...node, entries };
}

/** The text of each scalar in the tree. */
export function textsOf(node: Tree): string[] {
  if (node.kind === "scalar") return [node.text];
  if (node.kind === "list") return node.items.flatMap(textsOf);
  return [...node.entries.values()].flatMap((entry) => textsOf(entry.node));
}

/** The tree as plain data. `__proto__` is left out, since a schema's code might assign it. */
export function toData(node: Tree): unknown {
  if (node.kind === "list") return node.items.map(toData);
  if (node.kind === "mapping") {
    const entries = [...node.entries].filter(([key]) => key !== "__proto__");
    return Object.fromEntries(entries.map(([key, entry]) => [key, toData(entry.node)]));
  }
  // A long id would lose its last digits as a number.
  const rounded = /^[+-]?\d{16,}$/.test(node.text) && typeof node.value === "number" &&
    !Number.isSafeInteger(node.value);
  return node.value === undefined || rounded ? node.text : node.value;
}

/** The tree for what a plug-in parser returned. */
export function fromData(data: unknown): Tree {
  let budget = MAX_SIZE / 2;
  const convert = (value: unknown, depth: number): Tree => {
    if (--budget < 0 || depth > MAX_DEPTH) {
      throw new Invalid("holds too many values, or nests them too deep: look for runaway aliases");
    }
    if (value === null || value === undefined) return { kind: "scalar", text: "", value: null };
    if (Array.isArray(value)) {
      return { kind: "list", items: value.map((item) => convert(item, depth + 1)) };
    }
    if (typeof value !== "object" || value instanceof Date) {
      const text = value instanceof Date ? String(value.toJSON()) : String(value);
      return { kind: "scalar", text, value, inexact: typeof value !== "string" };
    }
    const mapping = emptyMapping();
    for (const [key, item] of value instanceof Map ? value : Object.entries(value)) {
      mapping.entries.set(String(key), { node: convert(item, depth + 1) });
    }
    return mapping;
  };
  return convert(data, 0);
}

/** A function that gives the line, from 1, of an offset into `text`. */
export function lineFinder(text: string): (offset: number) => number {
  const starts = [0];
  for (let at = text.indexOf("\n"); at >= 0; at = text.indexOf("\n", at + 1)) starts.push(at + 1);
  return (offset) => {
    let low = 0;
    for (let high = starts.length; high - low > 1;) {
      const middle = (low + high) >> 1;
      if (starts[middle] <= offset) low = middle;
      else high = middle;
    }
    return low + 1;
  };
}
