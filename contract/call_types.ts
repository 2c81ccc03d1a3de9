// An endpoint as its callers see it. These types are worked out for each endpoint, so they avoid
// `infer` on options and schemas: the compiler walks an inferred type again at each use.
// `deno task bench:types` counts the cost. An exported union or intersection stands inside a
// conditional type, which drops its name: users' declaration files could not import it.
import type { Json, Schema, SchemaInput, SchemaOutput } from "../internal/schema_types.ts";
import type { CallError } from "./error_types.ts";
import type { OutcomeUnknownError } from "./outcome_unknown.ts";
import type { PlainParams, Typed } from "./types.ts";

/**
 * The first argument of a call to an endpoint: its `params`, `query`, `headers` and `body`.
 *
 * ```ts
 * import { endpoint, type InputOf } from "@sluice/http/contract";
 *
 * const remove = endpoint("DELETE /notes/:id");
 * const input: InputOf<typeof remove> = { params: { id: 7 } };
 * ```
 */
export type InputOf<E extends Typed> = OrNothing<
  CallInput<E["~types"]["route"], E["~types"]["options"]>
>;

/**
 * What a call to an endpoint gives, after its trip through JSON. For a stream, it is one event.
 *
 * ```ts
 * import { endpoint, type ResultOf } from "@sluice/http/contract";
 * import { z } from "zod";
 *
 * const now = endpoint("GET /now", { response: z.object({ at: z.date() }) });
 * const result: ResultOf<typeof now> = { at: "2024-02-29T12:00:00.000Z" };
 * ```
 */
export type ResultOf<E extends Typed> = "events" extends keyof E["~types"]["options"]
  ? EventOf<E["~types"]["options"]["events"]>
  : CallData<E["~types"]["options"]>;

/**
 * What a call to an endpoint throws: one of its `errors` or a built-in class, told apart by `code`.
 *
 * ```ts
 * import { endpoint, type ErrorOf } from "@sluice/http/contract";
 * import { ConflictError } from "@sluice/http/errors";
 *
 * const book = endpoint("POST /seats", { errors: [ConflictError.define("FULLY_BOOKED")] });
 * const isFull = (error: ErrorOf<typeof book>) => error.code === "FULLY_BOOKED";
 * ```
 */
export type ErrorOf<E extends Typed> = CallError<ErrorsIn<E["~types"]["options"]>>;

/** @internal */
export type ErrorsIn<O> =
  | ("errors" extends keyof O ? O["errors"] : never)
  | ("idempotent" extends keyof O ? [typeof OutcomeUnknownError] : never);

/** @internal */
export type OrNothing<Input> = unknown extends Input ? Record<string, never> : Input;

/** @internal */
export type Nothing = Record<never, never>;

/** @internal */
export type CallInput<Route, O> = O extends unknown ?
    & ("params" extends keyof O ? Params<Route, SchemaInput<O["params"]>>
      : Route extends `${string}/:${string}` ? Fields<"params", PlainParams<Route, string | number>>
      : unknown)
    & ("query" extends keyof O ? Fields<"query", SchemaInput<O["query"]>> : unknown)
    & ("headers" extends keyof O ? Fields<"headers", SchemaInput<O["headers"]>> : unknown)
    & ("body" extends keyof O ? Body<O["body"] extends Schema ? SchemaInput<O["body"]> : RawBody>
      : "form" extends keyof O ? Fields<"body", SchemaInput<O["form"]>>
      : unknown)
  : never;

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
export type CallData<O> = "response" extends keyof O
  ? O["response"] extends Schema ? Json<SchemaOutput<O["response"]>, null> : Response
  : "responses" extends keyof O ? ByStatus<O["responses"]>
  : void;

/** @internal */
type ByStatus<Schemas> = {
  [Status in keyof Schemas]: {
    readonly status: Status;
    readonly data: Schemas[Status] extends Schema ? Json<SchemaOutput<Schemas[Status]>, null>
      : undefined;
  };
}[keyof Schemas];

/** @internal */
export type EventOf<Schemas> = Schemas extends unknown ?
    | {
      [Name in keyof Schemas]: Received<Name, Json<SchemaOutput<Schemas[Name]>, null>>;
    }[keyof Schemas]
    | Received<"sluice:reset", Record<never, never>>
  : never;

/**
 * Not an interface, and not exported: a user's declaration file would then have to name it.
 *
 * @internal
 */
type Received<Name, Data> = {
  /** The event's name. */
  readonly event: Name;
  /** Its data. */
  readonly data: Data;
  /** The newest id that the stream has given. */
  readonly id: string | undefined;
};
