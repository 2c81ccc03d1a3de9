import type { Secret } from "./secret.ts";

/** One setting, made by one of the `field` functions. `T` is the type of its value. */
export interface Field<T = unknown> {
  /** Carries the type of the value. It exists in types alone. */
  readonly "~value": readonly [T];
}

/** The settings of a service or of one of its sections: fields and further sections, by key. */
export interface ConfigSchema {
  /** A field or a section. */
  readonly [key: string]: Field | ConfigSchema;
}

/** The type of what `loadConfig` gives for a schema: `ConfigOf<typeof schema>`. */
export type ConfigOf<S> = {
  readonly [K in keyof S]: S[K] extends Field<infer T> ? T : ConfigOf<S[K]>;
};

/** New defaults for some fields of a schema. Durations and sizes may be text, such as `"4s"`. */
export type ConfigDefaults<S> = {
  readonly [K in keyof S]?: S[K] extends Field<infer T>
    ? (T extends Secret ? string : T extends number ? T | string : T)
    : ConfigDefaults<S[K]>;
};

/** What every field takes. `T` is the type of its value, and `Default` how a default is written. */
export interface FieldOptions<T, Default = T, Optional extends boolean = boolean> {
  /** The value when no source has one. Without it, or `optional`, the field is required. */
  default?: Default;
  /** Lets the value be `undefined` when no source has one. */
  optional?: Optional;
  /** Variables to read, the first that is set. The prefix is not added to them. */
  env?: string | readonly string[];
  /** What the setting is for; `envTemplate` writes it as a comment. */
  description?: string;
  /** Refuses a value by returning what is wrong with it, or `false`. */
  check?: (value: T) => string | boolean | undefined | void;
}
