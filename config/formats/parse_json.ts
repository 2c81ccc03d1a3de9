import { Invalid } from "../problem.ts";
import { addEntry, emptyMapping, lineFinder, MAX_DEPTH, type Scalar, type Tree } from "./tree.ts";
import { mayBePath, refuseWindowsPath } from "./backslashes.ts";

/**
 * Reads JSON, with comments and trailing commas as in `deno.jsonc`. `JSON.parse` would not do: it
 * knows no lines, keeps the last of two equal keys, turns `1.10` into 1.1, and quotes the file,
 * secrets included, in its errors.
 */
export function parseJson(text: string): Tree {
  const lineOf = lineFinder(text);
  let at = 0;

  function fail(expected: string): never {
    const column = at - text.slice(0, at).lastIndexOf("\n");
    const where = at < text.length ? `at column ${column}` : "before the end of the file";
    throw new Invalid(`not valid JSON: expected ${expected} ${where}`, lineOf(at));
  }

  function take(pattern: RegExp): string | undefined {
    pattern.lastIndex = at;
    const found = pattern.exec(text)?.[0];
    at += found?.length ?? 0;
    return found;
  }

  function peek(): string | undefined {
    while (take(/\s+|\/\/[^\n]*|\/\*[^]*?\*\//y));
    return text[at];
  }

  function string(): string {
    let end = at + 1;
    while (end < text.length && text[end] !== '"') end += text[end] === "\\" ? 2 : 1;
    try {
      const value = JSON.parse(text.slice(at, end + 1));
      at = end + 1;
      return value;
    } catch {
      return fail("text that closes on its line, with each backslash written \\\\,");
    }
  }

  function scalar(line: number): Scalar {
    if (text[at] === '"') {
      const start = at + 1;
      const value = string();
      const written = text.slice(start, at - 1);
      refuseWindowsPath(written, line);
      return { kind: "scalar", text: value, value, line, mayBePath: mayBePath(written) };
    }
    const word = take(/true|false|null|-?(0|[1-9]\d*)(\.\d+)?([eE][+-]?\d+)?/y) ??
      fail(
        take(/(?=-?Infinity|NaN)/y) === ""
          ? "a finite number"
          : "a value (text needs straight double quotes)",
      );
    return { kind: "scalar", text: word, value: JSON.parse(word), line };
  }

  function members(closing: string, readOne: () => void): void {
    at++;
    while (peek() !== closing) {
      readOne();
      if (peek() === ",") at++;
      else if (peek() !== closing) fail(`"," or "${closing}"`);
    }
    at++;
  }

  function value(depth: number): Tree {
    const first = peek();
    const line = lineOf(at);
    if (depth > MAX_DEPTH) throw new Invalid(`nests more than ${MAX_DEPTH} levels deep`, line);
    if (first === "[") {
      const items: Tree[] = [];
      members("]", () => items.push(value(depth + 1)));
      return { kind: "list", items, line };
    }
    if (first !== "{") return scalar(line);
    const mapping = emptyMapping(line);
    members("}", () => {
      const line = lineOf(at);
      const key = peek() === '"' ? string() : fail("a key in straight double quotes");
      if (peek() !== ":") fail('":"');
      at++;
      addEntry(mapping, key, { node: value(depth + 1), line });
    });
    return mapping;
  }

  if (peek() === undefined) return emptyMapping();
  const root = value(0);
  return peek() === undefined ? root : fail("nothing more");
}
