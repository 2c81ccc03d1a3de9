/** The longest delay that `setTimeout` takes; a longer one fires at once. */
export const MAX_DELAY = 2 ** 31 - 1;

/** Throws unless an option is a number within its range. */
export function checkNumber(
  name: string,
  value: unknown,
  { min, max = Infinity, whole = false }: { min: number; max?: number; whole?: boolean },
): void {
  const inRange = typeof value === "number" && value >= min && value <= max;
  if (inRange && (!whole || Math.floor(value) === value)) return;
  const shown = typeof value === "string" ? JSON.stringify(value) : String(value);
  const range = max === Infinity ? `of at least ${min}` : `from ${min} to ${max}`;
  throw new RangeError(`${name} is ${shown}; expected a ${whole ? "whole " : ""}number ${range}`);
}

/** Throws unless an argument or option is a function. */
export function checkFunction(name: string, value: unknown): void {
  if (typeof value !== "function") refuseOption(name, value, "a function");
}

/**
 * Throws for a value that is no boolean and would count as `risky`, the less safe setting: the text
 * `"false"` is truthy. A value that falls on the safe side does no harm, and passes.
 */
export function checkFlag(name: string, value: unknown, risky: boolean): void {
  if (value === undefined || typeof value === "boolean" || Boolean(value) !== risky) return;
  const shown = typeof value === "string" ? JSON.stringify(value) : kindOf(value);
  throw new TypeError(`${name} is ${shown}; expected true or false`);
}

/** Throws for a value of the wrong type. It shows only the type, since the value may be secret. */
export function refuseOption(name: string, value: unknown, expected: string): never {
  throw new TypeError(`${name} is ${kindOf(value)}; expected ${expected}`);
}

function kindOf(value: unknown): string {
  if (value === null) return "null";
  return value instanceof Promise ? "a promise" : `of type ${typeof value}`;
}

/**
 * Throws for an option that `caller` does not have. Ignoring a misspelt one would leave the default
 * in force: `cors({ origin })` would allow every origin.
 */
export function checkOptionNames(caller: string, options: unknown, known: readonly string[]): void {
  if (typeof options !== "object" || options === null || Array.isArray(options)) {
    throw new TypeError(`${caller} takes an object of options: ${known.join(", ")}`);
  }
  const unknown = Object.keys(options).find((name) => !known.includes(name));
  if (unknown === undefined) return;
  throw new TypeError(
    `${caller} has no option ${JSON.stringify(unknown)}; expected ${known.join(", ")}`,
  );
}
