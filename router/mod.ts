/**
 * The router: patterns, handler chains, middleware, groups and the request's context.
 *
 * @module
 */
export type { AddRoute, RouteGroup } from "./group.ts";
export type { Params } from "./pattern.ts";
export { provide } from "./provide.ts";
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
