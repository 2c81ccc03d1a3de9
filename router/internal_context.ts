import { RequestState } from "../runtime/request_state.ts";
import { RequestContext } from "./context.ts";
import type { Context } from "./types.ts";

/**
 * Any context, whatever its app, state and params.
 *
 * @internal
 */
export type AnyContext = Context<unknown, unknown, unknown>;

/** The router's own view of a context. One that a user's test has made by hand has none. */
export function internalContext(ctx: AnyContext): RequestContext | undefined {
  return ctx instanceof RequestContext ? ctx : undefined;
}

const standInStates = new WeakMap<object, RequestState>();

/** The state of the request, even for a context that a user's test has made by hand. */
export function stateOf(ctx: AnyContext): RequestState {
  const known = internalContext(ctx)?.requestState ?? standInStates.get(ctx);
  if (known !== undefined) return known;
  const state = new RequestState(new Request("http://localhost/"), ctx);
  standInStates.set(ctx, state);
  return state;
}
