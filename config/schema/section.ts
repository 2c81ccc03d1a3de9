import { checkOptionNames } from "../../internal/check_option.ts";
import { atSetUp, type Check, FieldSpec } from "./field_spec.ts";
import { either } from "../problem.ts";
import type { ConfigDefaults, ConfigOf, ConfigSchema } from "./types.ts";

/** Where a section keeps its checks. A symbol is no setting, and survives `{ ...section }`. */
export const CHECKS: unique symbol = Symbol("checks");
/** Where a section keeps its {@link Override}. */
export const OVERRIDE: unique symbol = Symbol("override");

/** One field whose value, if it has one, gives the text of other fields, as a URL does. */
export interface Override {
  key: string;
  /** Texts that win over every source. */
  parts(value: unknown): Readonly<Record<string, string | undefined>>;
  /** Values for required fields that then need no source. */
  otherwise: Readonly<Record<string, unknown>>;
  /** Properties to lay over the section's values, once they are all valid. */
  finish(values: Readonly<Record<string, unknown>>, origins: ReadonlyMap<string, Origin>): object;
}

/** How the setting under one key got its value. */
export interface Origin {
  field: FieldSpec;
  isDefault: boolean;
}

/** What a `ConfigSchema` is at run time. */
export interface SectionSpec {
  readonly [key: string]: unknown;
  readonly [CHECKS]?: readonly Check[];
  readonly [OVERRIDE]?: Override;
}

/** Whether `value` is a plain object, as sections are. */
export function isSection(value: unknown): value is SectionSpec {
  return typeof value === "object" && value !== null &&
    [Object.prototype, null].includes(Object.getPrototypeOf(value));
}

/**
 * Gives a section a check across its fields, which runs once they are all valid. A section without
 * a check is just an object.
 *
 * ```ts
 * import { field, section } from "@sluice/http/config";
 *
 * const workers = section({
 *   min: field.integer({ default: 1 }),
 *   max: field.integer({ default: 8 }),
 * }, { check: ({ min, max }) => min <= max || `min (${min}) is above max (${max})` });
 * ```
 */
export function section<S extends ConfigSchema>(
  fields: S,
  options: { check: (values: ConfigOf<S>) => string | boolean | undefined | void },
): S {
  checkOptionNames("section", options, ["check"]);
  if (typeof options.check !== "function") {
    throw new TypeError(`section: check is ${typeof options.check}, expected a function`);
  }
  const checks = [...(fields as SectionSpec)[CHECKS] ?? [], options.check];
  return Object.freeze({ ...fields, [CHECKS]: checks });
}

/**
 * A copy of a section with other defaults. Its variables, limits and checks stay, and every source
 * still wins over a default.
 *
 * ```ts
 * import { loadConfig, serverConfig, withDefaults } from "@sluice/http/config";
 *
 * const config = await loadConfig({
 *   server: withDefaults(serverConfig, { host: "0.0.0.0", shutdownTimeout: "4s" }),
 * });
 * ```
 */
export function withDefaults<S extends ConfigSchema>(schema: S, defaults: ConfigDefaults<S>): S {
  const copy: Record<string, unknown> = { ...schema };
  for (const [key, value] of Object.entries(defaults)) {
    if (!Object.hasOwn(schema, key)) {
      const known = either(Object.keys(schema));
      throw new TypeError(`withDefaults: unknown key "${key}", expected ${known}`);
    }
    if (value === undefined) continue;
    const entry = copy[key];
    if (entry instanceof FieldSpec) {
      copy[key] = atSetUp(`withDefaults: ${key}`, () => entry.withDefault(value));
    } else if (isSection(value)) copy[key] = withDefaults(entry as ConfigSchema, value as never);
    else throw new TypeError(`withDefaults: ${key} is a section, expected an object of defaults`);
  }
  return Object.freeze(copy) as S;
}
