import type { Event, MappingEvent, ScalarEvent, SequenceEvent } from "js-yaml";
import { Invalid } from "../problem.ts";
import {
  addEntry,
  emptyMapping,
  isNull,
  lineFinder,
  type Mapping,
  MAX_DEPTH,
  MAX_SIZE,
  type Scalar,
  type Tree,
} from "./tree.ts";
import { mayBePath, refuseWindowsPath } from "./backslashes.ts";
import { NO_BREAK, NO_SPACE, QUOTE_IT, refusePlainSlips, syntaxError } from "./yaml_slips.ts";

type Yaml = typeof import("js-yaml");
type NodeEvent = ScalarEvent | SequenceEvent | MappingEvent;

/** Reads YAML. It builds on the parser's events, as only they keep each value's text and line. */
export async function parseYaml(text: string): Promise<Tree> {
  const yaml = await import("js-yaml");
  let events: Event[];
  try {
    events = yaml.parseEvents(text, { maxDepth: MAX_DEPTH });
  } catch (error) {
    if (!(error instanceof yaml.YAMLException)) throw error;
    const line = error.mark && error.mark.line + 1;
    throw syntaxError(text, error.reason, line);
  }
  return new TreeBuilder(yaml, text, events).build();
}

class TreeBuilder {
  readonly #yaml: Yaml;
  readonly #text: string;
  readonly #events: Event[];
  readonly #lineOf: (offset: number) => number;
  readonly #anchors = new Map<string, { node: Tree; size: number; depth: number }>();
  #next = 0;
  /** The size of what has been read, were each alias written out. */
  #size = 0;
  #addedByAliases = 0;
  #anchorCount = 0;
  /** How many levels the values read so far in the present collection have, aliases included. */
  #depth = 0;

  constructor(yaml: Yaml, text: string, events: Event[]) {
    this.#yaml = yaml;
    this.#text = text;
    this.#events = events;
    this.#lineOf = lineFinder(text);
  }

  build(): Tree {
    const documents: Tree[] = [];
    while (this.#next < this.#events.length) {
      this.#next++;
      while (!this.#closes()) documents.push(this.#node());
    }
    const [first, second] = documents.filter((document) => !isNull(document));
    if (second) throw new Invalid('a second YAML document: remove the "---" above', second.line);
    return first ?? emptyMapping();
  }

  #closes(): boolean {
    const closes = this.#events[this.#next].type === this.#yaml.EVENT_ID.POP;
    if (closes) this.#next++;
    return closes;
  }

  #node(): Tree {
    const { ALIAS, SCALAR, SEQUENCE } = this.#yaml.EVENT_ID;
    const next = this.#events[this.#next++];
    if (next.type === ALIAS) return this.#alias(next.anchorStart, next.anchorEnd);

    const event = next as NodeEvent;
    const sizeBefore = this.#size++;
    const tag = event.tagStart < 0 ? "" : this.#text.slice(event.tagStart, event.tagEnd);
    if (tag && !/^!!(str|int|float|bool|null|map|seq)$/.test(tag)) {
      const line = this.#lineOf(event.tagStart);
      throw new Invalid(`"!" starts a YAML tag, and this one is not known: ${QUOTE_IT}`, line);
    }
    const depthOfSiblings = this.#depth;
    this.#depth = 0;
    let node: Tree;
    if (event.type === SCALAR) node = this.#scalar(event, tag);
    else if (event.type === SEQUENCE) {
      node = { kind: "list", items: [], line: this.#lineOf(event.start) };
      while (!this.#closes()) node.items.push(this.#node());
    } else node = this.#mapping(this.#lineOf(event.start));

    const depth = this.#depth + 1;
    if (depth > MAX_DEPTH) throw new Invalid(`nests more than ${MAX_DEPTH} levels deep`, node.line);
    this.#depth = Math.max(depthOfSiblings, depth);

    if (event.anchorStart >= 0) {
      if (event.type === SCALAR && event.valueStart < 0) {
        const line = this.#lineOf(event.anchorStart);
        throw new Invalid(`"&" starts a YAML anchor, and this one has no value: ${QUOTE_IT}`, line);
      }
      const name = this.#text.slice(event.anchorStart, event.anchorEnd);
      this.#anchors.set(name, { node, size: this.#size - sizeBefore, depth });
      this.#anchorCount++;
    }
    return node;
  }

  #alias(start: number, end: number): Tree {
    const line = this.#lineOf(start);
    const anchor = this.#anchors.get(this.#text.slice(start, end));
    if (!anchor) {
      throw new Invalid(
        `"*" starts a YAML alias, but no anchor above has its name: ${QUOTE_IT}`,
        line,
      );
    }
    this.#depth = Math.max(this.#depth, anchor.depth);
    this.#size += anchor.size;
    this.#addedByAliases += anchor.size;
    if (this.#addedByAliases > MAX_SIZE) {
      throw new Invalid("its aliases expand to more than 1 MiB, which no settings need", line);
    }
    return anchor.node;
  }

  #scalar(event: ScalarEvent, tag: string): Scalar {
    const { CORE_SCHEMA, SCALAR_STYLE, getScalarValue } = this.#yaml;
    const text = getScalarValue(this.#text, event);
    this.#size += text.length;
    const typed = tag ? tag !== "!!str" : event.style === SCALAR_STYLE.PLAIN;
    const value = typed ? CORE_SCHEMA.resolveImplicitScalarTag(text).value : text;
    const line = event.valueStart < 0 ? undefined : this.#lineOf(event.valueStart);
    const written = line === undefined ? "" : this.#text.slice(event.valueStart, event.valueEnd);
    if (event.style === SCALAR_STYLE.PLAIN && line !== undefined) refusePlainSlips(written, line);
    if (event.style !== SCALAR_STYLE.DOUBLE_QUOTED) return { kind: "scalar", text, value, line };
    refuseWindowsPath(written, line);
    return { kind: "scalar", text, value, line, mayBePath: mayBePath(written) };
  }

  #mapping(line: number): Mapping {
    const mapping = emptyMapping(line);
    while (!this.#closes()) {
      const keyEvent = this.#events[this.#next] as ScalarEvent;
      const key = this.#node();
      if (key.kind !== "scalar") {
        throw new Invalid(`"{" or "[" starts a key that is not text: ${QUOTE_IT}`, key.line);
      }
      // Such a space is no indent to YAML: the key would quietly leave its section.
      if (/^\u00a0|\u00a0$/.test(key.text)) throw new Invalid(NO_BREAK, key.line);
      const anchorsBefore = this.#anchorCount;
      const node = this.#node();
      if (isNull(node)) this.#refuseHashValue(keyEvent.valueEnd, key.line);
      // `{password:abc}` is one key with no value, which a warning would then quote.
      const hasColon = /^["']? *:/.test(this.#text.slice(keyEvent.valueEnd));
      if (isNull(node) && !hasColon && key.text.includes(":")) {
        throw new Invalid(NO_SPACE, key.line);
      }
      if (key.text === "<<" && keyEvent.style === this.#yaml.SCALAR_STYLE.PLAIN) {
        merge(mapping, node, key.line);
      } else {
        const anchored = this.#anchorCount > anchorsBefore;
        addEntry(mapping, key.text, { node, line: key.line, anchored });
      }
    }
    return mapping;
  }

  /** To YAML, `colour: #fff` is no value and a comment, and the default would be used unnoticed. */
  #refuseHashValue(keyEnd: number, line: number | undefined): void {
    const pattern = /["']? *:[ \t]+#[^\s#]/y;
    pattern.lastIndex = keyEnd;
    if (!pattern.test(this.#text)) return;
    const message = "the # could start the value or a comment";
    throw new Invalid(`${message}: quote the value, or put a space after the #`, line);
  }
}

function merge(target: Mapping, sources: Tree, line: number | undefined): void {
  for (const source of sources.kind === "list" ? sources.items : [sources]) {
    if (source.kind !== "mapping") {
      throw new Invalid(
        '"<<" merges keys: expected an alias of a section, or a list of them',
        line,
      );
    }
    for (const [key, entry] of source.entries) {
      if (!target.entries.has(key)) target.entries.set(key, { ...entry, merged: true });
    }
  }
}
