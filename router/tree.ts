import type { Segment } from "./pattern.ts";

/** What the tree needs to know of a route. */
export interface Entry {
  /** The order of registration: of several matches, the lowest wins. */
  readonly index: number;
  /** The method, or "*" for any. */
  readonly method: string;
}

const SLASH = 47;
const END = -1;

/** A node of a radix tree: literal text is shared character by character, and params branch off. */
class Node<T extends Entry> {
  /** The literal children. Each stands at the code of its first character, less `lowest`. */
  children: Node<T>[] = [];
  lowest = 0;
  param: Node<T> | undefined = undefined;
  /** Where a wildcard in the middle of a pattern leads. */
  wildcard: Node<T> | undefined = undefined;
  /** Where the params with a suffix lead, by suffix. */
  suffixed: Map<string, Node<T>> | undefined = undefined;
  /** Whether it has either of those. Few nodes do, and the others pay for one test only. */
  unusual = false;
  /** The routes that end here, and those that take whatever follows. */
  exact: T[] | undefined = undefined;
  rest: T[] | undefined = undefined;
  /** The last search that tried this node's wildcard. */
  triedIn = 0;

  /** The literal text, as character codes: V8 reads those faster from an array than a string. */
  text: number[];
  /** The lowest index at or below this node. */
  readonly earliest: number;

  constructor(text: number[], earliest: number) {
    this.text = text;
    this.earliest = earliest;
  }

  /** The literal child whose text starts with this character. */
  child(initial: number): Node<T> | undefined {
    const slot = initial - this.lowest;
    return slot >= 0 && slot < this.children.length ? this.children[slot] : undefined;
  }

  /** The node after a param or wildcard that starts here, made if need be. */
  branch(kind: "param" | "wildcard", suffix: string | undefined, index: number): Node<T> {
    this.unusual ||= kind === "wildcard" || suffix !== undefined;
    if (suffix === undefined) return this[kind] ??= new Node([], index);
    const suffixed = this.suffixed ??= new Map();
    if (!suffixed.has(suffix)) suffixed.set(suffix, new Node([], index));
    return suffixed.get(suffix)!;
  }

  /** Takes `child` in place of any that starts as it does. */
  adopt(child: Node<T>): Node<T> {
    const [initial] = child.text;
    if (initial < this.lowest || this.children.length === 0) {
      const moved: Node<T>[] = [];
      this.children.forEach((each) => moved[each.text[0] - initial] = each);
      this.children = moved;
      this.lowest = initial;
    }
    return this.children[initial - this.lowest] = child;
  }
}

/**
 * Finds the first registered route that matches a path. A search follows each branch that fits,
 * unless all of its routes are later than the best one so far. It is synchronous, so its state lives
 * in the tree and it allocates nothing.
 */
export class RouteTree<T extends Entry> {
  /** After `find`: the start and end of each param of the route found, in the pattern's order. */
  readonly spans: number[] = [];
  /** After a `find` that failed: whether the path has routes for other methods. */
  pathExists = false;

  readonly #root = new Node<T>([], 0);
  readonly #openSpans: number[] = [];
  #searches = 0;
  #method = "";
  #best: T | undefined = undefined;
  #bestIndex = 0;
  #collected: T[] | undefined = undefined;

  /** Adds a route. Routes must come in the order of their index. */
  insert(segments: readonly Segment[], route: T): void {
    let node = this.#root;
    let literal = "";
    for (const [position, { kind, text, suffix }] of segments.entries()) {
      if (kind === "literal") {
        literal += `/${text}`;
        continue;
      }
      if (kind === "wildcard" && position === segments.length - 1) {
        (descend(node, literal, route.index).rest ??= []).push(route);
        return;
      }
      node = descend(node, `${literal}/`, route.index).branch(kind, suffix, route.index);
      literal = "";
    }
    (descend(node, literal, route.index).exact ??= []).push(route);
  }

  /** The first registered route for this method, and the path from `start` to `end`. */
  find(method: string, path: string, start = 0, end = path.length): T | undefined {
    this.#searches++;
    this.#method = method;
    this.#best = undefined;
    this.#bestIndex = 2 ** 30;
    this.pathExists = false;
    this.#search(this.#root, path, start, end, 0);
    return this.#best;
  }

  /** The routes of every method that match this path, in the order of registration. */
  findAll(path: string): T[] {
    const routes = this.#collected = [] as T[];
    this.find("", path);
    this.#collected = undefined;
    return routes.sort((a, b) => a.index - b.index);
  }

  /** Goes on from `node`, whose text ends at `at`, with `depth` numbers in the open spans. */
  #search(node: Node<T>, path: string, at: number, end: number, depth: number): void {
    const spans = this.#openSpans;
    while (node.earliest < this.#bestIndex) {
      const next = at === end ? END : path.charCodeAt(at);
      if (node.rest !== undefined && (next === END || next === SLASH)) {
        spans[depth] = Math.min(at + 1, end);
        spans[depth + 1] = end;
        this.#consider(node.rest, depth + 2);
      }
      if (node.unusual === true) this.#searchUnusual(node, path, at, end, depth);
      if (next === END) {
        if (node.exact !== undefined) this.#consider(node.exact, depth);
        return;
      }

      let child = node.child(next);
      if (child !== undefined && !continues(child.text, path, at, end)) child = undefined;
      if (node.param !== undefined && next !== SLASH) {
        if (child !== undefined) this.#search(child, path, at + child.text.length, end, depth);
        spans[depth++] = at;
        spans[depth++] = at = segmentEnd(path, at + 1, end);
        node = node.param;
      } else if (child !== undefined) {
        at += child.text.length;
        node = child;
      } else return;
    }
  }

  #searchUnusual(node: Node<T>, path: string, start: number, end: number, depth: number): void {
    if (node.wildcard !== undefined) this.#searchWildcard(node, path, start, end, depth);
    if (node.suffixed === undefined) return;
    const stop = segmentEnd(path, start, end);
    for (const [suffix, after] of node.suffixed) {
      if (stop - suffix.length <= start || !path.endsWith(suffix, stop)) continue;
      this.#openSpans[depth] = start;
      this.#openSpans[depth + 1] = stop - suffix.length;
      this.#search(after, path, stop, end, depth + 2);
    }
  }

  #searchWildcard(node: Node<T>, path: string, start: number, end: number, depth: number): void {
    // Wildcards grow from left to right, so a second visit starts further on, and every stop that it
    // could try has been tried. That keeps a search linear, however many wildcards a pattern has.
    if (node.triedIn === this.#searches) return;
    node.triedIn = this.#searches;
    for (let stop = start; stop <= end; stop++) {
      stop = segmentEnd(path, stop, end);
      this.#openSpans[depth] = start;
      this.#openSpans[depth + 1] = stop;
      this.#search(node.wildcard!, path, stop, end, depth + 2);
    }
  }

  #consider(routes: T[], depth: number): void {
    this.pathExists = true;
    if (this.#collected !== undefined) return void this.#collected.push(...routes);
    for (let each = 0; each < routes.length; each++) {
      const route = routes[each];
      if (route.index >= this.#bestIndex) return;
      if (route.method !== this.#method && route.method !== "*") continue;
      this.#best = route;
      this.#bestIndex = route.index;
      for (let i = 0; i < depth; i++) this.spans[i] = this.#openSpans[i];
      return;
    }
  }
}

/** Whether `text`, whose first character is known to stand in `path` at `at`, goes on there. */
function continues(text: number[], path: string, at: number, end: number): boolean {
  if (at + text.length > end) return false;
  for (let i = 1; i < text.length; i++) {
    if (text[i] !== path.charCodeAt(at + i)) return false;
  }
  return true;
}

function segmentEnd(path: string, at: number, end: number): number {
  const slash = path.indexOf("/", at);
  return slash === -1 || slash > end ? end : slash;
}

/** The node that `literal` leads to from `node`, made or split off if need be. */
function descend<T extends Entry>(node: Node<T>, literal: string, index: number): Node<T> {
  let at = 0;
  while (at < literal.length) {
    const child = node.child(literal.charCodeAt(at));
    if (child === undefined) return node.adopt(new Node(codesOf(literal.slice(at)), index));

    const { text } = child;
    let shared = 1;
    while (shared < text.length && text[shared] === literal.charCodeAt(at + shared)) shared++;
    if (shared < text.length) {
      child.text = text.slice(shared);
      node = node.adopt(new Node(text.slice(0, shared), child.earliest));
      node.adopt(child);
    } else node = child;
    at += shared;
  }
  return node;
}

function codesOf(text: string): number[] {
  return text.split("").map((unit) => unit.charCodeAt(0));
}
