// The way in for `api/`, which adds routes with notes and reads them back. Users never see it.
import type { AnyErrorFormat } from "../errors/transport/render.ts";
import type { DeclaredError } from "../errors/classified_error.ts";
import type { Limits } from "../internal/limits.ts";
import { descriptionOf } from "./description.ts";
import { nameErrors } from "./failure.ts";
import type { Segment } from "./pattern.ts";
import type { RouteTable, Scope } from "./route_table.ts";
import type { Middleware, Route, RouteDefinition } from "./types.ts";

/** A route, with all that applies to it at this moment. */
export interface RegisteredRoute {
  readonly route: Route;
  readonly segments: readonly Segment[];
  /**
   * The middleware of its router, its groups and its own, outermost first. Across a mount, each
   * has the error format of its own router.
   */
  readonly middleware: readonly { middleware: Middleware; errorFormat: AnyErrorFormat }[];
  readonly limits: Limits | undefined;
  /** The format of the router that has the route. */
  readonly errorFormat: AnyErrorFormat;
  /** What was given to {@link addRoute}. */
  readonly note: unknown;
}

interface Place {
  readonly table: RouteTable;
  readonly scope: Scope;
}

/** Each group and router, and each router's `fetch`. */
const places = new WeakMap<object, Place>();

/** Remembers where a group adds its routes. */
export function register(group: object, table: RouteTable, scope: Scope): void {
  places.set(group, { table, scope });
}

/** Whether `value` is a router or a group. */
export function isGroup(value: unknown): boolean {
  return typeof value === "object" && places.has(value!);
}

/** Whether `handler` is the `fetch` of a Sluice router. */
export function isRouterFetch(handler: object): boolean {
  return places.has(handler);
}

/** The middleware that a route of this group would have now. */
export function middlewareOf(group: object): Middleware[] {
  const { table, scope } = placeOf(group);
  return table.middlewareOf(scope);
}

/**
 * As `group.add(definition)`, and keeps `note` with the route. `codeOf` names the route's errors in
 * the simple format, and is told which classes the route's middleware declares.
 */
export function addRoute(
  group: object,
  definition: RouteDefinition,
  note: unknown,
  codeOf?: (error: unknown, declared: readonly DeclaredError[]) => string,
): Route {
  const { table, scope } = placeOf(group);
  const stored = table.add(scope, definition, note);
  if (codeOf === undefined) return stored.route;
  nameErrors(stored.route, (error) => {
    // Looked up late, since `use` may add middleware after the route.
    const declared = table.middlewareOf(stored).flatMap((each) =>
      descriptionOf(each)?.errors ?? []
    );
    return codeOf(error, declared.filter((each) => typeof each !== "number"));
  });
  return stored.route;
}

/**
 * The routes that were added to a router or group, or to the groups below it, in the order of
 * registration. A mounted Sluice router is replaced by its routes, with their full patterns.
 */
export function routesOf(group: object): RegisteredRoute[] {
  const { table, scope } = placeOf(group);
  const own = scope.levels.at(-1)!;
  return table.routes
    .filter(({ levels }) => own === table.routerMiddleware || levels.includes(own))
    .flatMap((stored) => {
      const { route, segments, limits, note } = stored;
      const { errorFormat } = table;
      const middleware = table.middlewareOf(stored).map((each) => ({
        middleware: each,
        errorFormat,
      }));
      const found = { route, segments, middleware, limits, errorFormat, note };
      // The note of a mount is its handler.
      if (typeof note !== "function") return found;
      if (!places.has(note)) return { ...found, note: undefined };
      return routesOf(note).map((inner) => below(found, inner));
    });
}

function below(mount: RegisteredRoute, inner: RegisteredRoute): RegisteredRoute {
  const prefix = mount.route.pattern.slice(0, mount.route.pattern.lastIndexOf("/"));
  const isRoot = prefix !== "" && inner.route.pattern === "/";
  return {
    ...inner,
    route: { ...inner.route, pattern: isRoot ? prefix : prefix + inner.route.pattern },
    segments: [...mount.segments.slice(0, -1), ...isRoot ? [] : inner.segments],
    middleware: [...mount.middleware, ...inner.middleware],
    limits: inner.limits ?? mount.limits,
  };
}

function placeOf(group: object): Place {
  const place = places.get(group);
  if (place !== undefined) return place;
  throw new TypeError("expected a Router, or a group from its group() or with()");
}
