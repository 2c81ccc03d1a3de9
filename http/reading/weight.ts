/** An object can lack many fields, while any other value is wrong in one or two ways. */
const OBJECT_WEIGHT = 8;
/** Up to here a value is validated in one run, whose issues fit in some tens of megabytes. */
const MAX_LIGHT = 80_000;
const MAX_DEPTH = 64;

/** A list or a plain object, as JSON has them. */
export type Container = Record<string, unknown> | unknown[];

/** Whether `value` has values within it. An instance of a class is taken as one value. */
export function isContainer(value: unknown): value is Container {
  return typeof value === "object" && value !== null &&
    (Array.isArray(value) || Object.getPrototypeOf(value) === Object.prototype);
}

/** Whether a schema could find more issues in `value` than are safe to build. */
export function isHeavy(value: unknown): boolean {
  return weightOf(value) > MAX_LIGHT;
}

/** About how many issues a schema could find. It is `NaN` for a value too deep, such as a cycle. */
export function weightOf(value: unknown, depth = 1): number {
  if (!isContainer(value)) return 1;
  if (depth > MAX_DEPTH) return NaN;
  const isList = Array.isArray(value);
  let weight = isList ? 1 : OBJECT_WEIGHT;
  for (const member of isList ? value : Object.values(value)) {
    weight += weightOf(member, depth + 1);
    if (Number.isNaN(weight)) break;
  }
  return weight;
}
