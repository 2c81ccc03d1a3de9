/**
 * Throws for an option that `middleware` does not have. Ignoring a misspelt one would leave the
 * default in force: `cors({ origin })` would allow every origin.
 */
export function checkOptionNames(middleware: string, options: unknown, known: string[]): void {
  const expected = known.join(", ");
  if (typeof options !== "object" || options === null || Array.isArray(options)) {
    throw new TypeError(`${middleware} takes an object of options: ${expected}`);
  }
  if (options instanceof Request) {
    throw new TypeError(`${middleware} makes a middleware: write use(${middleware}())`);
  }
  const unknown = Object.keys(options).find((name) => !known.includes(name));
  if (unknown === undefined) return;
  throw new TypeError(`${middleware} has no option "${unknown}"; expected ${expected}`);
}

/** Whether `text` can be a method or the name of a header. */
export function isToken(text: unknown): text is string {
  return typeof text === "string" && /^[\w!#$%&'*+.^`|~-]+$/.test(text);
}
