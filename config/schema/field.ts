import type { StandardSchemaV1 } from "@standard-schema/spec";
import { checkOptionNames } from "../../internal/check_option.ts";
import { listKind, schemaKind } from "./composite_kinds.ts";
import { atSetUp, FieldSpec } from "./field_spec.ts";
import {
  booleanKind,
  type Bounds,
  bytesKind,
  durationKind,
  enumKind,
  integerKind,
  type Kind,
  numberKind,
  portKind,
  secretKind,
  stringKind,
  urlKind,
} from "./kinds.ts";
import type { Secret } from "./secret.ts";
import type { Field, FieldOptions } from "./types.ts";

/** The kinds of {@link field}. */
export interface FieldBuilders {
  /** Text, exactly as written. `min` and `max` bound its length. */
  string<Optional extends boolean = false>(
    options?: FieldOptions<string, string, Optional> & { min?: number; max?: number },
  ): Field<Optional extends true ? string | undefined : string>;
  /** A whole number. */
  integer<Optional extends boolean = false>(
    options?: FieldOptions<number, number, Optional> & { min?: number; max?: number },
  ): Field<Optional extends true ? number | undefined : number>;
  /** A finite decimal number. */
  number<Optional extends boolean = false>(
    options?: FieldOptions<number, number, Optional> & { min?: number; max?: number },
  ): Field<Optional extends true ? number | undefined : number>;
  /** true/false, yes/no, on/off or 1/0, in any case. */
  boolean<Optional extends boolean = false>(
    options?: FieldOptions<boolean, boolean, Optional>,
  ): Field<Optional extends true ? boolean | undefined : boolean>;
  /** A port from 0 to 65535. */
  port<Optional extends boolean = false>(
    options?: FieldOptions<number, number, Optional> & { min?: number; max?: number },
  ): Field<Optional extends true ? number | undefined : number>;
  /** Milliseconds, from `250ms`, `15s`, `1.5h` or `1h30m`. Only code may give a bare number. */
  duration<Optional extends boolean = false>(
    options?: FieldOptions<number, number | string, Optional> & {
      min?: number | string;
      max?: number | string;
    },
  ): Field<Optional extends true ? number | undefined : number>;
  /** Bytes, from `512`, `10MB` (powers of 1000) or `64KiB` (powers of 1024). */
  bytes<Optional extends boolean = false>(
    options?: FieldOptions<number, number | string, Optional> & {
      min?: number | string;
      max?: number | string;
    },
  ): Field<Optional extends true ? number | undefined : number>;
  /** An absolute URL, as text. */
  url<Optional extends boolean = false>(
    options?: FieldOptions<string, string, Optional>,
  ): Field<Optional extends true ? string | undefined : string>;
  /** One of `values`. */
  enum<const T extends string, Optional extends boolean = false>(
    values: readonly T[],
    options?: FieldOptions<T, NoInfer<T>, Optional>,
  ): Field<Optional extends true ? T | undefined : T>;
  /** A list of `item`s; in a variable `a,b` or a JSON array. `min` and `max` bound its length. */
  list<T, Optional extends boolean = false>(
    item: Field<T>,
    options?:
      & FieldOptions<
        readonly T[],
        readonly NoInfer<T extends Secret ? string : T extends number ? T | string : T>[],
        Optional
      >
      & { min?: number; max?: number },
  ): Field<Optional extends true ? readonly T[] | undefined : readonly T[]>;
  /** A list of texts. */
  list<Optional extends boolean = false>(
    options?: FieldOptions<readonly string[], readonly string[], Optional> & {
      min?: number;
      max?: number;
    },
  ): Field<Optional extends true ? readonly string[] | undefined : readonly string[]>;
  /** Text that prints as `[redacted]`. `min`, by default 1, and `max` bound its length. */
  secret<Optional extends boolean = false>(
    options?: FieldOptions<Secret, string, Optional> & { min?: number; max?: number },
  ): Field<Optional extends true ? Secret | undefined : Secret>;
  /** What a Standard Schema gives; in a variable, text or JSON. A default is not validated. */
  schema<T, Optional extends boolean = false>(
    schema: {
      readonly "~standard": {
        readonly version: 1;
        readonly types?: { readonly output: T } | undefined;
      };
    },
    options?: FieldOptions<T, NoInfer<T>, Optional>,
  ): Field<Optional extends true ? T | undefined : T>;
}

type Options = FieldOptions<unknown> & Bounds;

const UNBOUNDED = ["default", "optional", "env", "description", "check"];
const BOUNDED = [...UNBOUNDED, "min", "max"];

function make(
  name: string,
  known: readonly string[],
  kind: (bounds: Bounds) => Kind,
  options: Options = {},
): FieldSpec {
  checkOptionNames(`field.${name}`, options, known);
  return atSetUp(`field.${name}`, () => new FieldSpec(kind(options), options));
}

function list(item?: FieldSpec | Options, options?: Options): FieldSpec {
  if (item instanceof FieldSpec) return make("list", BOUNDED, (b) => listKind(item, b), options);
  if (options === undefined) return list(make("string", BOUNDED, stringKind), item ?? {});
  throw new TypeError("field.list: the item must be a field, such as field.string()");
}

/**
 * Declares one setting. A bad option, or a default that the field would refuse, throws at once.
 *
 * ```ts
 * import { field, loadConfig } from "@sluice/http/config";
 *
 * const config = await loadConfig({
 *   mode: field.enum(["live", "test"], { default: "test" }),
 *   workers: field.integer({ min: 1, max: 64, default: 4 }),
 *   origins: field.list(field.url(), { default: [] }),
 *   token: field.secret({ env: "API_TOKEN", optional: true }),
 * }, { env: { WORKERS: "8" } });
 * console.log(config.workers); // 8
 * ```
 */
export const field: FieldBuilders = Object.freeze({
  string: (options?: Options) => make("string", BOUNDED, stringKind, options),
  integer: (options?: Options) => make("integer", BOUNDED, integerKind, options),
  number: (options?: Options) => make("number", BOUNDED, numberKind, options),
  boolean: (options?: Options) => make("boolean", UNBOUNDED, booleanKind, options),
  port: (options?: Options) => make("port", BOUNDED, portKind, options),
  duration: (options?: Options) => make("duration", BOUNDED, durationKind, options),
  bytes: (options?: Options) => make("bytes", BOUNDED, bytesKind, options),
  url: (options?: Options) => make("url", UNBOUNDED, urlKind, options),
  enum: (values: readonly string[], options?: Options) =>
    make("enum", UNBOUNDED, () => enumKind(values), options),
  list,
  secret: (options?: Options) => make("secret", BOUNDED, secretKind, options),
  schema: (schema: StandardSchemaV1, options?: Options) =>
    make("schema", UNBOUNDED, () => schemaKind(schema), options),
}) as unknown as FieldBuilders; // A `Field` is a `FieldSpec` with its insides hidden.
