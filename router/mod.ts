/**
 * The router: patterns, handler chains, middleware, groups and the request's context.
 *
 * @module
 */
export { continueInBackground } from "./background.ts";
export { describeMiddleware, type MiddlewareDescription } from "./description.ts";
export type { AddRoute, RouteGroup } from "./group.ts";
export { withBodyLimit } from "./limit_body.ts";
export { withTimeout } from "./limit_time.ts";
export { onFinalResponse, onResponse } from "./on_response.ts";
export { withOutcome } from "./outcome.ts";
export type { Params } from "./pattern.ts";
export { provide } from "./provide.ts";
export {
  isPersonal,
  isStopping,
  markPersonal,
  type RequestLocal,
  requestLocal,
  requestVersions,
} from "./request_facts.ts";
export { getResponseHeader, setDefaultHeaders, setResponseHeader } from "./response_headers.ts";
export { Router } from "./router.ts";
export type {
  AnyState,
  Context,
  GroupOptions,
  Handler,
  Middleware,
  Next,
  Route,
  RouteDefinition,
  RouterOptions,
} from "./types.ts";
