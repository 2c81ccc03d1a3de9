import { checkFlag, checkOptionNames } from "../internal/check_option.ts";
import { nestLimits } from "../internal/limits.ts";
import { mounted } from "./mount.ts";
import { type Params, parsePattern } from "./pattern.ts";
import { register } from "./registry.ts";
import { explain, joinPattern, type RouteTable, type Scope } from "./route_table.ts";
import type {
  AnyState,
  Context,
  GroupOptions,
  Handler,
  Middleware,
  MiddlewareFunction,
  RouteDefinition,
} from "./types.ts";

const ROUTE_OPTIONS: (keyof RouteDefinition)[] = [
  "name",
  "method",
  "pattern",
  "handlers",
  "middleware",
  "trailingSlash",
  "fallThrough",
  "limits",
];

/** Registers a chain of handlers for a pattern, and returns its router or group. */
export type AddRoute<This, App, State, Prefix extends string> = <Pattern extends string>(
  pattern: Pattern,
  ...handlers: Handler<App, State, Params<`${Prefix}${Pattern}`>>[]
) => This;

/**
 * The params that a prefix is known to have. One that is built at run time may have any.
 *
 * @internal
 */
// deno-lint-ignore no-explicit-any
type KnownParams<P> = string extends keyof P ? any : P;

/**
 * Routes that share a prefix and middleware. `group()` and `with()` make one, and a router is one.
 * As the type of a parameter, it takes any group that has at least this state and these params.
 *
 * ```ts
 * import { json, provide, type RouteGroup, Router } from "@sluice/http";
 *
 * function teamRoutes(group: RouteGroup<unknown, { user: string }, "/:org">): void {
 *   group.get("/teams", (_request, ctx) => json([ctx.params.org, ctx.state.user]));
 * }
 *
 * teamRoutes(new Router().group("/api/orgs/:org").with(provide(() => ({ user: "ada" }))));
 * ```
 */
export class RouteGroup<App = unknown, State = AnyState, Prefix extends string = string> {
  /** A type only. It stands first, so that the error for a group without some state is short. */
  declare protected readonly "~state": State;
  /** A type only. It keeps a group without a param from a function that reads that param. */
  declare protected readonly "~params": KnownParams<Params<Prefix>>;

  readonly #table: RouteTable;
  readonly #scope: Scope;

  /** Groups come from `group()`. */
  protected constructor(table: RouteTable, scope: Scope) {
    this.#table = table;
    this.#scope = scope;
    register(this, table, scope);
  }

  /** Adds a route for GET. It answers HEAD too, unless that has a route of its own. */
  readonly get: AddRoute<this, App, State, Prefix> = this.#adder("GET");
  /** Adds a route for POST. */
  readonly post: AddRoute<this, App, State, Prefix> = this.#adder("POST");
  /** Adds a route for PUT. */
  readonly put: AddRoute<this, App, State, Prefix> = this.#adder("PUT");
  /** Adds a route for PATCH. */
  readonly patch: AddRoute<this, App, State, Prefix> = this.#adder("PATCH");
  /** Adds a route for DELETE. */
  readonly delete: AddRoute<this, App, State, Prefix> = this.#adder("DELETE");
  /** Adds a route for HEAD. */
  readonly head: AddRoute<this, App, State, Prefix> = this.#adder("HEAD");
  /** Adds a route for OPTIONS, in place of the automatic answer. */
  readonly options: AddRoute<this, App, State, Prefix> = this.#adder("OPTIONS");
  /** Adds a route for every method. */
  readonly all: AddRoute<this, App, State, Prefix> = this.#adder("*");

  /** Adds routes with names, middleware or settings of their own. */
  add<const Patterns extends readonly string[]>(
    ...routes: { [K in keyof Patterns]: RouteDefinition<App, State, Patterns[K], Prefix> }
  ): this {
    for (const route of routes as unknown as RouteDefinition[]) {
      checkOptionNames(`the route ${route?.pattern}`, route, ROUTE_OPTIONS);
      this.#table.add(this.#scope, route);
    }
    return this;
  }

  /**
   * Wraps every route here, added before or after. On a router it wraps unmatched requests too.
   * The first one added is the outermost.
   */
  use(...middleware: Middleware<App, State>[]): this {
    this.#table.use(this.#scope.levels.at(-1)!, middleware as Middleware[]);
    return this;
  }

  /**
   * A new group with the same prefix, whose routes run inside `middleware`, first to last. Its
   * `ctx.state` has the types that they provide. This group stays as it is. Types are taken from
   * the first six arguments; for more, call `with` again.
   *
   * ```ts
   * import { json, provide, Router } from "@sluice/http";
   *
   * const language = provide((request) => ({ language: request.headers.get("accept-language") }));
   * new Router().with(language).get("/", (_request, ctx) => json(ctx.state.language));
   * ```
   */
  with<A = unknown, B = unknown, C = unknown, D = unknown, E = unknown, F = unknown>(
    first?: MiddlewareFunction<App, State, A>,
    second?: MiddlewareFunction<App, State & NoInfer<A>, B>,
    third?: MiddlewareFunction<App, State & NoInfer<A & B>, C>,
    fourth?: MiddlewareFunction<App, State & NoInfer<A & B & C>, D>,
    fifth?: MiddlewareFunction<App, State & NoInfer<A & B & C & D>, E>,
    sixth?: MiddlewareFunction<App, State & NoInfer<A & B & C & D & E>, F>,
    ...more: Middleware<App, State & NoInfer<A & B & C & D & E & F>>[]
  ): RouteGroup<App, State & A & B & C & D & E & F, Prefix>;
  with(...middleware: never[]): unknown {
    const own = this.#table.levelsFor(this.#scope.prefix, middleware);
    return new RouteGroup(this.#table, { ...this.#scope, levels: [...this.#scope.levels, ...own] });
  }

  /** A new group below `prefix`, which may hold params. */
  group<Inner extends string>(
    prefix: Inner,
    options: GroupOptions = {},
  ): RouteGroup<App, State, `${Prefix}${Inner}`> {
    checkOptionNames("group", options, ["skipRouterMiddleware", "limits"]);
    checkFlag("group skipRouterMiddleware", options.skipRouterMiddleware, true);
    const { routerMiddleware } = this.#table;
    const outer = this.#scope.levels.filter((level) =>
      !options.skipRouterMiddleware || level !== routerMiddleware
    );
    const whole = this.#extend(prefix);
    const levels = [...outer, this.#table.newLevel(whole)];
    const limits = nestLimits(this.#scope.limits, options.limits);
    return new RouteGroup(this.#table, { prefix: whole, levels, limits });
  }

  /** Hands every request below `prefix` to a fetch handler, with the prefix removed from its URL. */
  mount<Inner extends string>(
    prefix: Inner,
    handler: (
      request: Request,
      ctx: Context<App, State, Params<`${Prefix}${Inner}`>>,
    ) => Response | Promise<Response>,
  ): this {
    const whole = this.#extend(prefix);
    explain(`mount ${whole || "/"}`, () => {
      if (whole.includes("*")) throw new TypeError("its prefix cannot hold a wildcard");
      if (typeof handler !== "function") {
        throw new TypeError("expected a fetch handler, such as router.fetch");
      }
    });
    this.#table.add({ ...this.#scope, prefix: whole }, {
      method: "*",
      pattern: "/:mountPath*",
      handlers: [mounted(whole.split("/").length - 1, handler as never)],
    }, handler);
    return this;
  }

  #adder(method: string): AddRoute<this, App, State, Prefix> {
    return (pattern, ...handlers) => {
      this.#table.add(this.#scope, { method, pattern, handlers: handlers as Handler[] });
      return this;
    };
  }

  #extend(prefix: string): string {
    const whole = joinPattern(this.#scope.prefix, prefix);
    explain(`prefix ${whole}`, () => {
      if (whole === "" || !parsePattern(whole).at(-1)!.optional) return;
      throw new TypeError("only the pattern of a route can end in an optional param");
    });
    return whole.replace(/\/$/, "");
  }
}
