import {
  type ConnectionInfo,
  type Interruptible,
  isDenoInfo,
  SUPERVISE,
  upgradeAnswer,
  wasUpgraded,
} from "../http/connection.ts";
import { mergeHeaders } from "../http/merge_headers.ts";
import { withoutBody } from "../http/without_body.ts";
import { type Keeper, RequestContext, type Settings } from "./context.ts";
import { type Answer, defaultAnswer } from "./failure.ts";
import { matchForm, MAX_PATH_LENGTH, pathOf } from "./path.ts";
import type { Endpoint } from "./pipeline.ts";
import type { RouteTable, StoredRoute } from "./route_table.ts";
import type { Middleware, RouterOptions } from "./types.ts";
import { allowFor, STANDARD_METHODS, unmatchedEndpoints } from "./unmatched.ts";

/** Where a request goes: a route, or one of the router's own answers. */
type Target = Pick<StoredRoute, "levels" | "endpoint" | "pipeline">;

type Supervisor = { [SUPERVISE]?(request: Interruptible): void };

/** Takes each request to its target, and finishes the response. */
export class Dispatcher {
  readonly unmatchedMiddleware: Middleware[] = [];

  readonly #table: RouteTable;
  readonly #settings: Settings;
  readonly #own: Record<keyof ReturnType<typeof unmatchedEndpoints>, Target>;
  readonly #optionsTargets = new Map<StoredRoute, Target>();

  constructor(table: RouteTable, settings: Settings, options: RouterOptions) {
    this.#table = table;
    this.#settings = settings;
    const target = (endpoint: Endpoint, ...inner: Middleware[][]): Target => (
      { levels: [table.routerMiddleware, ...inner], endpoint, pipeline: undefined }
    );
    const endpoints = unmatchedEndpoints(options);
    this.#own = {
      notFound: target(endpoints.notFound, this.unmatchedMiddleware),
      methodNotAllowed: target(endpoints.methodNotAllowed, this.unmatchedMiddleware),
      notImplemented: target(endpoints.notImplemented, this.unmatchedMiddleware),
      badEscape: target(endpoints.badEscape),
      tooLong: target(endpoints.tooLong),
      options: target(endpoints.options),
    };
  }

  dispatch(request: Request, info?: ConnectionInfo, keeper: Keeper | undefined = info): Answer {
    const ctx = new RequestContext(this.#settings, request, pathOf(request.url), info, keeper);
    const target = this.#route(ctx);
    const answer = (target.pipeline ?? this.#table.compose(target))(request, ctx);
    if (!(answer instanceof Promise)) return finish(answer, ctx);
    (info as Supervisor | undefined)?.[SUPERVISE]?.(ctx);
    return answer.then((response) => finish(response, ctx));
  }

  #route(ctx: RequestContext): Target {
    const { method, rawPath } = ctx;
    if (rawPath.length > MAX_PATH_LENGTH) return this.#own.tooLong;
    const escaped = rawPath.includes("%");
    const path = escaped ? matchForm(rawPath) : rawPath;
    if (path === undefined) return this.#own.badEscape;

    const { tree } = this.#table;
    let found = tree.find(method, path);
    if (method === "HEAD" && found?.method !== "HEAD") found = tree.find("GET", path);
    else if (method === "OPTIONS" && found?.method === "*") found = this.#catchAll(ctx, path);
    if (found === undefined) return this.#routeUnmatched(ctx, path);
    enter(ctx, found, path, tree.spans, escaped);
    return found;
  }

  /** The route for every method that OPTIONS has found, unless it asks about an earlier route. */
  #catchAll(ctx: RequestContext, path: string): StoredRoute | undefined {
    const found = this.#table.tree.find(methodAskedAbout(ctx), path);
    return found?.method === "*" ? found : undefined;
  }

  #routeUnmatched(ctx: RequestContext, path: string): Target {
    const { method } = ctx;
    const { tree, methods, routes: all } = this.#table;
    if (!STANDARD_METHODS.has(method) && !methods.has(method)) return this.#own.notImplemented;
    if (!tree.pathExists) {
      // This is how `OPTIONS *`, a question about the server as a whole, arrives.
      if (method !== "OPTIONS" || path !== "/*") return this.#own.notFound;
      ctx.responseHeaders.set("allow", allowFor(all));
      return this.#own.options;
    }

    const routes = tree.findAll(path);
    ctx.responseHeaders.set("allow", allowFor(routes));
    if (method !== "OPTIONS") return this.#own.methodNotAllowed;

    // A path's methods may sit in different groups: a preflight meets those of the one it asks about.
    const route = tree.find(methodAskedAbout(ctx), path) ?? tree.find(routes[0].method, path)!;
    enter(ctx, route, path, tree.spans, true);
    let target = this.#optionsTargets.get(route);
    if (target === undefined) {
      target = { levels: route.levels, endpoint: this.#own.options.endpoint, pipeline: undefined };
      this.#optionsTargets.set(route, target);
    }
    return target;
  }
}

/** The method of the request that a CORS preflight announces, or the empty string. */
function methodAskedAbout({ request }: RequestContext): string {
  const asked = request.headers.get("access-control-request-method") ?? "";
  return asked === "HEAD" ? "GET" : asked;
}

/** Tells the context its route, and cuts that route's params out of the path. */
function enter(
  ctx: RequestContext,
  { route, paramNames, trimsSlash }: StoredRoute,
  path: string,
  spans: readonly number[],
  escaped: boolean,
): void {
  ctx.route = route;
  if (paramNames.length === 0) return;
  if (trimsSlash && path.endsWith("/")) path = path.slice(0, -1);
  const params: Record<string, string> = {};
  for (let i = 0; i < paramNames.length; i++) {
    const value = path.slice(spans[2 * i], spans[2 * i + 1]);
    params[paramNames[i]] = escaped ? decodeURIComponent(value) : value;
  }
  ctx.params = params;
}

function finish(response: Response, ctx: RequestContext): Response {
  ctx.answered = true;
  ctx.onAnswered?.();
  try {
    response = dress(response, ctx);
  } catch (error) {
    // A response whose body has been read, or `Response.error()`, cannot be copied.
    response = dress(defaultAnswer(error, ctx), ctx);
  }
  const { request, method, info } = ctx;
  return isDenoInfo(info) && wasUpgraded(request, method, info)
    ? upgradeAnswer(response)
    : response;
}

function dress(response: Response, ctx: RequestContext): Response {
  if (ctx.method === "HEAD") response = withoutBody(response, isDenoInfo(ctx.info));
  return ctx.builtHeaders === undefined ? response : mergeHeaders(response, ctx.builtHeaders);
}
