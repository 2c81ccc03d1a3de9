// These types are worked out for each endpoint, so they avoid `infer` on options and schemas: the
// compiler walks an inferred type again at each use. `deno task bench:types` counts the cost.
import type { InputOf, OutputOf, PlainParams, Schema, Typed } from "../contract/types.ts";
import type { CallOptions } from "./options.ts";

/** What `createClient` gives for a contract: a function for each endpoint, under the same keys. */
export type Client<C> = {
  readonly [Name in keyof C]: C[Name] extends Typed ? Call<
      CallInput<C[Name]["~types"]["route"], C[Name]["~types"]["options"]>,
      CallResult<C[Name]["~types"]["options"]>
    >
    : Client<C[Name]>;
};

/**
 * A call's result. Its type also carries the endpoint's `errors`, for `attempt`.
 *
 * @internal
 */
export interface Pending<Data, Errors> extends Promise<Data> {
  /** Exists in types alone. */
  readonly "~errors"?: Errors;
}

/**
 * The events of an endpoint. It connects when the first event is asked for, or at `open`.
 *
 * @internal
 */
export interface Events<Event> extends AsyncIterableIterator<Event> {
  /** Connects now, and resolves when the stream is open. No event after that is missed. */
  open(): Promise<void>;
  /** Closes the stream, as `break` does. */
  return(): Promise<IteratorResult<Event>>;
}

/** @internal */
type Call<Input, Result> = unknown extends Input
  ? (input?: Record<string, never>, options?: CallOptions) => Result
  : Nothing extends Input ? (input?: Input, options?: CallOptions) => Result
  : (input: Input, options?: CallOptions) => Result;

/** @internal */
type Nothing = Record<never, never>;

/** @internal */
type CallInput<Route, O> =
  & ("params" extends keyof O ? Params<Route, InputOf<O["params"]>>
    : Route extends `${string}/:${string}` ? Fields<"params", PlainParams<Route, string | number>>
    : unknown)
  & ("query" extends keyof O ? Fields<"query", InputOf<O["query"]>> : unknown)
  & ("headers" extends keyof O ? Fields<"headers", InputOf<O["headers"]>> : unknown)
  & ("body" extends keyof O ? Body<O["body"] extends Schema ? InputOf<O["body"]> : RawBody>
    : "form" extends keyof O ? Fields<"body", InputOf<O["form"]>>
    : unknown);

/**
 * Only a pattern that ends in an optional param can do without params, whatever their schema says.
 *
 * @internal
 */
type Params<Route, Value> = Route extends `${string}?` ? Fields<"params", Value>
  : { readonly params: Value };

/**
 * A part may be left out if all its fields may.
 *
 * @internal
 */
type Fields<Name extends string, Value> = Nothing extends Value ? { readonly [N in Name]?: Value }
  : { readonly [N in Name]: Value };

/** @internal */
type Body<Value> = undefined extends Value ? { readonly body?: Value } : { readonly body: Value };

/** @internal */
type RawBody = NonNullable<RequestInit["body"]>;

/** @internal */
type CallResult<O> = "events" extends keyof O ? Events<EventOf<O["events"]>>
  : Pending<
    "response" extends keyof O
      ? O["response"] extends Schema ? Json<OutputOf<O["response"]>, null> : Response
      : void,
    "errors" extends keyof O ? O["errors"] : never
  >;

/** @internal */
type EventOf<Schemas> =
  | { [Name in keyof Schemas]: Received<Name, Json<OutputOf<Schemas[Name]>, null>> }[keyof Schemas]
  | Received<"sluice:reset", Nothing>;

/** @internal */
interface Received<Name, Data> {
  /** The event's name. */
  readonly event: Name;
  /** Its data. */
  readonly data: Data;
  /** The newest id that the stream has given. */
  readonly id: string | undefined;
}

/**
 * A value after its trip through JSON. What JSON leaves out of an object becomes `Absent`.
 *
 * @internal
 */
type Json<T, Absent> = T extends string | number | boolean | null ? T
  : T extends Omitted | bigint | Writable | readonly unknown[] | Opaque ? Changed<T, Absent>
  : T extends object ? { [Name in keyof T]: Json<T[Name], undefined> }
  : T;

/** @internal */
type Changed<T, Absent> = T extends Omitted ? Absent
  : T extends Writable ? ReturnType<T["toJSON"]>
  : T extends readonly unknown[] ? JsonList<T>
  : T extends Opaque ? Nothing
  : never;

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
