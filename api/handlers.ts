// These types are worked out for each endpoint, so they avoid `infer` on options and schemas: the
// compiler walks an inferred type again at each use. `deno task bench:types` counts the cost.
import type { PlainParams, Typed } from "../contract/types.ts";
import type { Schema, SchemaInput, SchemaOutput } from "../internal/schema_types.ts";
import type { Params } from "../router/pattern.ts";
import type { AnyState, Context } from "../router/types.ts";

/**
 * The handlers of a contract, under the same keys; or the handler of one endpoint. It types those
 * that are written apart from the call of `implement`.
 *
 * ```ts
 * import type { Handlers } from "@sluice/http/api";
 * import { endpoint } from "@sluice/http/contract";
 * import { z } from "zod";
 *
 * const greet = endpoint("GET /greetings/:name", { response: z.string() });
 * const sayHello: Handlers<typeof greet> = ({ params }) => `Hello, ${params.name}`;
 * ```
 */
export type Handlers<C, App = unknown, State = AnyState, Prefix extends string = ""> = HandlersWith<
  C,
  Context<App, State, Params<Prefix>>
>;

/** @internal */
type HandlersWith<C, Ctx> = C extends Typed ? EndpointHandler<
    C["~types"]["route"],
    C["~types"]["options"],
    "idempotent" extends keyof C["~types"]["options"]
      ? Keyed<C["~types"]["options"]["idempotent"], Ctx>
      : Ctx
  >
  : { readonly [Name in keyof C]: HandlersWith<C[Name], Ctx> };

/**
 * No request reaches an `idempotent` endpoint without a key.
 *
 * @internal
 */
type Keyed<Flag, Ctx> = [Flag] extends [true]
  ? Ctx & { readonly state: { readonly idempotencyKey: string } }
  : Ctx;

/** @internal */
type EndpointHandler<Route, O, Ctx> = "events" extends keyof O
  ? (input: StreamInput<Route, O>, ctx: Ctx) => Answer<Stream<OutgoingEvent<O["events"]>>>
  : (input: HandlerInput<Route, O>, ctx: Ctx) => Answer<HandlerResult<O>>;

/**
 * A request's validated input. A part that has no schema is `undefined`.
 *
 * @internal
 */
interface HandlerInput<Route, O> {
  /** The params of the endpoint's pattern. Those of the group's prefix are in `ctx.params`. */
  readonly params: "params" extends keyof O ? SchemaOutput<O["params"]>
    : PlainParams<Route, string>;
  /** The query string. */
  readonly query: "query" extends keyof O ? SchemaOutput<O["query"]> : undefined;
  /** The headers that the schema names. */
  readonly headers: "headers" extends keyof O ? SchemaOutput<O["headers"]> : undefined;
  /** The JSON body, or the form. */
  readonly body: "body" extends keyof O
    ? O["body"] extends Schema ? SchemaOutput<O["body"]> : undefined
    : "form" extends keyof O ? SchemaOutput<O["form"]>
    : undefined;
  /** The request itself. */
  readonly request: Request;
}

/** @internal */
interface StreamInput<Route, O> extends HandlerInput<Route, O> {
  /** Fires when a generator's stream ends. Pass it to whatever the generator waits for. */
  readonly signal: AbortSignal;
  /** The id of the last event that the client saw, if it is reconnecting. */
  readonly lastEventId: string | undefined;
}

/** @internal */
type Answer<Result> = Result | Response | Promise<Result | Response>;

/** @internal */
type HandlerResult<O> = "response" extends keyof O ? SchemaInput<O["response"]>
  : "responses" extends keyof O ? ByStatus<O["responses"]>
  : void;

/** @internal */
type ByStatus<Schemas> = {
  [Status in keyof Schemas]: Schemas[Status] extends Schema
    ? { readonly status: Status; readonly data: SchemaInput<Schemas[Status]> }
    : { readonly status: Status; readonly data?: undefined };
}[keyof Schemas];

/** @internal */
type Stream<Event> = AsyncIterable<Event> | Iterable<Event>;

/** @internal */
export type OutgoingEvent<Events> = {
  [Name in keyof Events]: {
    readonly event: Name;
    readonly data: SchemaInput<Events[Name]>;
    readonly id?: string | number;
    readonly retry?: number;
  };
}[keyof Events];
