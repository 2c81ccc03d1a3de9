import type { RequestScope } from "../runtime/request_scope.ts";
import type { RequestState } from "../runtime/request_state.ts";

const KEY = {};

/** The request that arrived, and then those that have been made to stand for it. */
export function versionsIn(scope: RequestScope): Request[] {
  const state = scope.requestState as RequestState;
  const locals = state.locals ??= new Map();
  if (!locals.has(KEY)) locals.set(KEY, [state.request]);
  return locals.get(KEY);
}

/** Notes that `request` stands for the one that `scope` belongs to. */
export function addVersion(scope: RequestScope, request: Request): void {
  const versions = versionsIn(scope);
  if (versions.at(-1) !== request) versions.push(request);
}

/** A copy of `locals` for a state that has a request of its own. */
export function withoutVersions(locals: RequestState["locals"]): RequestState["locals"] {
  const copy = new Map(locals);
  copy.delete(KEY);
  return copy;
}
