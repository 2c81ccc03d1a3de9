const SPACE = /[ \t\r\n]*/y;
const SCALAR = /true|false|null|-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?/y;
// deno-lint-ignore no-control-regex
const PLAIN_TEXT = /[^"\\\x00-\x1f]*/y;
const ESCAPE = /\\(?:["\\/bfnrt]|u[\da-fA-F]{4})/y;

/** What is wrong with text that `JSON.parse` refused, and where. It quotes none of the text. */
export function jsonFaultIn(text: string): string {
  const scanner = new Scanner(text);
  const expected = scanner.scan();
  const { at } = scanner;
  let line = 1;
  let lineStart = 0;
  for (let end = text.indexOf("\n"); end !== -1 && end < at; end = text.indexOf("\n", end + 1)) {
    line++;
    lineStart = end + 1;
  }
  const place = `at position ${at} (line ${line} column ${at - lineStart + 1})`;
  return `expected ${expected} ${place}${at === text.length ? ", where it ends" : ""}`;
}

/** Each method that returns text says what was expected at `at`. */
class Scanner {
  at = 0;
  readonly #text: string;

  constructor(text: string) {
    this.#text = text;
  }

  /** Without recursion, since the text may be nested to any depth. */
  scan(): string {
    const closers: string[] = [];
    while (true) {
      const keyFault = closers.at(-1) === "}" ? this.#key() : undefined;
      if (keyFault) return keyFault;
      const closer = this.#skip("{") ? "}" : this.#skip("[") ? "]" : undefined;
      if (closer === undefined) {
        const fault = this.#scalar();
        if (fault) return fault;
      } else if (!this.#skip(closer)) {
        closers.push(closer);
        continue;
      }
      while (closers.length > 0 && this.#skip(closers.at(-1)!)) closers.pop();
      this.#match(SPACE);
      if (closers.length === 0) return "nothing more";
      if (!this.#skip(",")) return `',' or '${closers.at(-1)}'`;
    }
  }

  #key(): string | undefined {
    if (!this.#skip('"')) return "a name in double quotes";
    return this.#restOfString() ?? (this.#skip(":") ? undefined : "':'");
  }

  #scalar(): string | undefined {
    if (this.#skip('"')) return this.#restOfString();
    return this.#match(SCALAR) ? undefined : "a value";
  }

  #restOfString(): string | undefined {
    do this.#match(PLAIN_TEXT); while (this.#match(ESCAPE));
    const next = this.#text[this.at];
    if (next === undefined) return "a closing quote";
    if (next === "\\") return "an escape such as \\\\ or \\n";
    if (next !== '"') return "a closing quote, or an escape in place of a control character,";
    this.at++;
  }

  #skip(character: string): boolean {
    this.#match(SPACE);
    if (this.#text[this.at] !== character) return false;
    this.at++;
    return true;
  }

  #match(pattern: RegExp): boolean {
    pattern.lastIndex = this.at;
    if (!pattern.test(this.#text)) return false;
    this.at = pattern.lastIndex;
    return true;
  }
}
