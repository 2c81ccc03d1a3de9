// Each type here is worked out once for each endpoint, so they are kept shallow: see bench/contract.
import type { InputOf, OutputOf, PlainParams, Schema } from "../contract/types.ts";
import type { CallOptions } from "./options.ts";

/** What `createClient` gives for a contract: a function for each endpoint, under the same keys. */
export type Client<C> = {
  readonly [Name in keyof C]: C[Name] extends { "~types": { route: infer Route; options: infer O } }
    ? Call<CallInput<Route, O>, CallResult<O>>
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
  & (O extends { params: infer S } ? Fields<"params", InputOf<S>>
    : Route extends `${string}/:${string}` ? Fields<"params", PlainParams<Route, string | number>>
    : unknown)
  & (O extends { query: infer S } ? Fields<"query", InputOf<S>> : unknown)
  & (O extends { headers: infer S } ? Fields<"headers", InputOf<S>> : unknown)
  & (O extends { body: infer S } ? Body<S extends Schema ? InputOf<S> : RawBody>
    : O extends { form: infer S } ? Fields<"body", InputOf<S>>
    : unknown);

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
type CallResult<O> = O extends { events: infer Schemas } ? Events<EventOf<Schemas>>
  : Pending<
    O extends { response: infer S } ? S extends Schema ? Json<OutputOf<S>, null> : Response : void,
    O extends { errors: infer Errors } ? Errors : never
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
  : T extends undefined | void | symbol | ((...args: never[]) => unknown) ? Absent
  : T extends { toJSON(): infer Written } ? Written
  : T extends readonly unknown[] ? JsonList<T>
  : T extends ReadonlyMap<unknown, unknown> | ReadonlySet<unknown> | Blob ? Nothing
  : T extends object ? { [Name in keyof T]: Json<T[Name], undefined> }
  : T extends bigint ? never
  : T;

/**
 * An array's items are worked out when they are read, which lets a type hold itself.
 *
 * @internal
 */
type JsonList<T extends readonly unknown[]> = T[number][] extends T ? Json<T[number], null>[]
  : { [Index in keyof T]: Json<T[Index], null> };
