// The types of schemas and of their values, for contracts and for the data of errors.

/**
 * A schema of any library that follows Standard Schema, as Zod, Valibot and ArkType do.
 *
 * @internal
 */
export interface Schema {
  /** With any other type than `unknown`, the compiler would work it out for every schema. */
  readonly "~standard": unknown;
}

/**
 * What a schema accepts.
 *
 * @internal
 */
export type SchemaInput<S> = S extends ZodSchema ? S["_zod"]["input"] : TypesOf<S>["input"];

/**
 * What a schema gives.
 *
 * @internal
 */
export type SchemaOutput<S> = S extends ZodSchema ? S["_zod"]["output"] : TypesOf<S>["output"];

/** @internal */
interface Types {
  readonly input: unknown;
  readonly output: unknown;
}

/** @internal */
type TypesOf<S> = S extends { "~standard": { validate: unknown; types?: Types | undefined } }
  ? NonNullable<S["~standard"]["types"]>
  : never;

/**
 * Zod's own place for its types, which the compiler reaches in fewer steps than the standard one.
 *
 * @internal
 */
interface ZodSchema {
  readonly _zod: Types;
}

/**
 * A value after its trip through JSON. What JSON leaves out of an object becomes `Absent`.
 *
 * @internal
 */
export type Json<T, Absent> = T extends string | number | boolean | null ? T
  : T extends Omitted | bigint | Writable | readonly unknown[] | Opaque ? Changed<T, Absent>
  : T extends object ? { [Name in keyof T]: Json<T[Name], undefined> }
  : T;

/** @internal */
type Changed<T, Absent> = T extends Omitted ? Absent
  : T extends Writable ? ReturnType<T["toJSON"]>
  : T extends readonly unknown[] ? JsonList<T>
  : T extends Opaque ? Record<never, never>
  : string;

/** @internal */
type Omitted = undefined | void | symbol | ((...args: never[]) => unknown);

/** @internal */
type Writable = { toJSON(): unknown };

/** @internal */
type Opaque = ReadonlyMap<unknown, unknown> | ReadonlySet<unknown> | Blob;

/**
 * An array's items are worked out when they are read, which lets a type hold itself.
 *
 * @internal
 */
type JsonList<T extends readonly unknown[]> = T[number][] extends T ? Json<T[number], null>[]
  : { [Index in keyof T]: Json<T[Index], null> };
