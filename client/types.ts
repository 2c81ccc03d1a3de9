// These types are worked out for each endpoint: `deno task bench:types` counts the cost. Each
// interface that a call's type holds is public, since users' declaration files have to name it.
import type { CallData, CallInput, ErrorsIn, EventOf, Nothing } from "../contract/call_types.ts";
import type { Typed } from "../contract/types.ts";
import type { CallOptions } from "./options.ts";

/** What `createClient` gives for a contract: a function for each endpoint, under the same keys. */
export type Client<C> = {
  readonly [Name in keyof C]: C[Name] extends Typed ? Call<
      CallInput<C[Name]["~types"]["route"], C[Name]["~types"]["options"]>,
      CallResult<C[Name]["~types"]["options"]>
    >
    : Client<C[Name]>;
};

/** The promise of a call. Its type also carries the endpoint's `errors`, for `attempt`. */
export interface CallPromise<Data, Errors> extends Promise<Data> {
  /** Exists in types alone. */
  readonly "~errors"?: Errors;
}

/** The events of a call. It connects when the first event is asked for, or at `open`. */
export interface CallEvents<Event> extends AsyncIterableIterator<Event> {
  /** Connects now, and resolves when the stream is open. No event after that is missed. */
  open(): Promise<void>;
  /** Closes the stream, as `break` does. */
  return(): Promise<IteratorResult<Event>>;
}

/** The events of an `idempotent` endpoint, whose run goes on when nobody reads it. */
export interface CallRun<Event> extends CallEvents<Event> {
  /** Stops the run, on whichever instance has it, and closes the stream. */
  cancel(): Promise<void>;
}

/** @internal */
type Call<Input, Result> = unknown extends Input
  ? (input?: Record<string, never>, options?: CallOptions) => Result
  : Nothing extends Input ? (input?: Input, options?: CallOptions) => Result
  : (input: Input, options?: CallOptions) => Result;

/** @internal */
type CallResult<O> = "events" extends keyof O
  ? O extends { idempotent: true } ? CallRun<EventOf<O["events"]>>
  : CallEvents<EventOf<O["events"]>>
  : CallPromise<CallData<O>, ErrorsIn<O>>;
