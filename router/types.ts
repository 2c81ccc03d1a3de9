import type { AnyErrorFormat } from "../errors/transport/render.ts";
import type { RemoteAddr } from "../runtime/connection.ts";
import type { Limits } from "../internal/limits.ts";
import type { Logger, LoggerLike } from "../log/logger.ts";
import type { Params } from "./pattern.ts";

/** The type of `ctx.state` where none is given. Every declared state can stand in for it. */
// deno-lint-ignore no-explicit-any
export type AnyState = Record<string, any>;

/** A registered route. */
export interface Route {
  /** The name given to `add`. */
  readonly name?: string;
  /** The method in capitals, or `"*"` for `all` and `mount`. */
  readonly method: string;
  /** The whole pattern, with the prefixes of its groups. */
  readonly pattern: string;
}

/** The facts of one request. What a request does not touch is never built. */
export interface Context<App = unknown, State = AnyState, P = Params<string>> {
  /** The pattern's params, decoded. */
  readonly params: P;
  /** The path that was routed, in one spelling: dot segments resolved, needless escapes undone. */
  readonly path: string;
  /** The query string. */
  readonly query: URLSearchParams;
  /** The route that matched, if any did. */
  readonly route: Route | undefined;
  /** The router's `app` option, shared by all requests. */
  readonly app: App;
  /** What middleware and handlers hand each other. It starts empty. */
  readonly state: State;
  /** What was thrown last, once `next()` has returned its response. */
  readonly error: unknown;
  /** The request's logger. Middleware may replace it with a child. */
  logger: Logger;
  /** The peer of the socket, where the server tells it. */
  readonly remoteAddr: RemoteAddr | undefined;
  /** The client's IP address: the peer's, or as `trustedProxies` and `addressHeader` report it. */
  readonly clientAddress: string | undefined;
  /** The URL that the client used, with the scheme that the `trustedProxies` report. */
  readonly url: URL;
  /** Set on whatever response goes out. Cookies and `Vary` add up; other headers replace. */
  readonly responseHeaders: Headers;
  /** Fires when the work is no longer wanted. Middleware may replace it with a narrower one. */
  signal: AbortSignal;
  /** Fires when shutdown begins. */
  readonly closing: AbortSignal;
  /** Makes shutdown wait for work that outlives the response, and logs it if that work fails. */
  waitUntil(promise: Promise<unknown>): void;
}

/** Answers a request, or returns nothing to pass it to the next handler of the chain. */
export type Handler<App = unknown, State = AnyState, P = Params<string>> = (
  request: Request,
  ctx: Context<App, State, P>,
) => Response | void | Promise<Response | void>;

/** Runs the rest of the request, at most once. It never throws: an error comes back as its response. */
export type Next = (request?: Request) => Response | Promise<Response>;

/**
 * Wraps requests: it can act before and after `next()`, or answer without calling it. `State` is
 * what it needs in `ctx.state`, and `Adds` is what it puts there, which `with` passes on.
 */
export type Middleware<App = unknown, State = AnyState, Adds = unknown> =
  // An intersection, because TypeScript puts off a generic call that returns a plain function type.
  // In `with(provide(…), other)` it would then check `other` before it knew what was provided.
  MiddlewareFunction<App, State, Adds> & object;

/**
 * A {@link Middleware} as the type of a parameter, where it gives shorter compile errors.
 *
 * @internal
 */
export interface MiddlewareFunction<App, State, Adds> {
  /** Handles one request. */
  (request: Request, ctx: Context<App, State>, next: Next): Response | Promise<Response>;
  /**
   * Carries the type `Adds`, and has no value at run time. It is a method, since those are compared
   * loosely: a list that begins with `requestId()` must take other middleware too.
   */
  "~adds"?(adds: Adds): void;
}

/** A route with all its settings, for `add`. */
export interface RouteDefinition<
  App = unknown,
  State = AnyState,
  Pattern extends string = string,
  Prefix extends string = "",
> {
  /** The name by which `url` finds the route. */
  name?: string;
  /** The method, or `"*"` for any. */
  method: string;
  /** The pattern, such as `/users/:id`. */
  pattern: Pattern;
  /** Run in order until one returns a response. */
  handlers: readonly Handler<App, State, Params<`${Prefix}${NoInfer<Pattern>}`>>[];
  /** Wraps this route alone, inside the middleware of its router and groups. */
  middleware?: readonly Middleware<App, State>[];
  /** Overrides the router's `trailingSlash`. */
  trailingSlash?: boolean;
  /** Runs the remaining handlers after the first response has been sent. */
  fallThrough?: boolean;
  /** Replaces the general limits on body size and time, for this route. */
  limits?: Limits;
}

/** The settings of a group. */
export interface GroupOptions {
  /** Leaves out the router's own middleware. That of outer groups still runs. */
  skipRouterMiddleware?: boolean;
  /** Replaces the general limits on body size and time, for the routes of this group. */
  limits?: Limits;
}

/** The settings of a router. */
export interface RouterOptions<App = unknown, State = AnyState> {
  /** Accepts `/a` and `/a/` alike, without a redirect. Default: `false`. */
  trailingSlash?: boolean;
  /** Whether the first middleware added is the outermost (`"fifo"`, the default) or the last is. */
  middlewareOrder?: "fifo" | "lifo";
  /** A value for all requests, as `ctx.app`: config, pools. */
  app?: App;
  /** Default: `createLogger()`. */
  logger?: LoggerLike;
  /** How errors are shown to clients. Default: `"simple"`. */
  errorFormat?: AnyErrorFormat;
  /** The proxies in front of the service: how many, or their addresses and ranges. Default: none. */
  trustedProxies?: number | readonly string[];
  /**
   * The header in which a platform names the client, such as `"cf-connecting-ip"`. It counts only
   * from one of the `trustedProxies`, or where there is no socket peer. Default: none.
   */
  addressHeader?: string;
  /** Sees everything that is thrown, and may return a response in place of the default one. */
  onError?: (
    error: unknown,
    request: Request,
    ctx: Context<App, State>,
  ) => Response | void | Promise<Response | void>;
  /** Answers in place of the default 404. */
  notFound?: Handler<App, State>;
  /** Answers in place of the default 405. `Allow` is added to its response. */
  methodNotAllowed?: Handler<App, State>;
  /** Answers in place of the default 501. */
  notImplemented?: Handler<App, State>;
}
