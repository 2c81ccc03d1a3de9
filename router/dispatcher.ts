import { realRequest } from "../http/real_request.ts";
import { addVersion } from "../http/request_versions.ts";
import { isHeadOnly } from "../internal/head_only.ts";
import type { Limits } from "../internal/limits.ts";
import { checkAddressHeader, trustIn } from "../internal/proxies.ts";
import {
  matchForm,
  MAX_PATH_LENGTH,
  pathOf,
  pathStart,
  plainPathEnd,
} from "../internal/url_path.ts";
import type { ConnectionInfo } from "../runtime/connection.ts";
import { host } from "../runtime/current.ts";
import { withoutBody } from "../runtime/edit_response.ts";
import { routeBodyLimitOf } from "../runtime/framing.ts";
import { asksForUpgrade } from "../runtime/handshake.ts";
import { RequestHead } from "../runtime/request_head.ts";
import { scopeOf, setScope } from "../runtime/request_scope.ts";
import type { ExecutionContext } from "../runtime/request_state.ts";
import { RequestContext, type Settings } from "./context.ts";
import { type Answer, defaultAnswer } from "./failure.ts";
import { limitBody } from "./limit_body.ts";
import type { Endpoint } from "./pipeline.ts";
import type { RouteTable, StoredRoute } from "./route_table.ts";
import type { Middleware, RouterOptions } from "./types.ts";
import { allowFor, STANDARD_METHODS, unmatchedEndpoints } from "./unmatched.ts";

/** Where a request goes: a route, or one of the router's own answers. */
type Target = Pick<StoredRoute, "levels" | "endpoint" | "pipeline">;

/** Takes each request to its target, and finishes the response. */
export class Dispatcher {
  readonly unmatchedMiddleware: Middleware[] = [];

  readonly #table: RouteTable;
  readonly #settings: Settings;
  readonly #own: Record<keyof ReturnType<typeof unmatchedEndpoints>, Target>;
  readonly #optionsTargets = new Map<StoredRoute, Target>();
  readonly #limitedTargets = new Map<StoredRoute, Target>();

  constructor(table: RouteTable, settings: Settings, options: RouterOptions) {
    this.#table = table;
    const { trustedProxies, addressHeader } = options;
    checkAddressHeader(addressHeader);
    this.#settings = {
      ...settings,
      trust: trustIn("trustedProxies", trustedProxies),
      addressHeader,
    };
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

  dispatch(
    request: Request,
    info?: ConnectionInfo,
    execution: ExecutionContext | undefined = info,
  ): Answer {
    info ??= mountOf(request);
    const ctx = new RequestContext(this.#settings, request, info, execution);
    if (info !== undefined) join(ctx, info);
    if (host.quirks.upgradesByResponse && asksForUpgrade(request)) setScope(request, ctx);
    // An upgrade closes the request, and a socket's listeners may ask who the client is.
    if (this.#settings.trust !== undefined && asksForUpgrade(request)) ctx.clientAddress;
    // Later, a peer that the runtime has forgotten would look like none, and the header would count.
    if (this.#settings.addressHeader !== undefined) ctx.clientAddress;
    const target = this.#route(ctx);
    const pipeline = target.pipeline ?? this.#table.compose(target);
    if (request instanceof RequestHead && !isHeadOnly(pipeline)) ctx.request = realRequest(request);
    const answer = pipeline(ctx.request, ctx);
    if (!(answer instanceof Promise)) return finish(answer, ctx);
    return answer.then((response) => finish(response, ctx));
  }

  #route(ctx: RequestContext): Target {
    const { url } = ctx.request;
    const start = pathStart(url);
    const end = plainPathEnd(url, start);
    if (end === -1 || end - start > MAX_PATH_LENGTH) return this.#routeRespelled(ctx, pathOf(url));
    // Matched in place: a slice costs time to make, and again for each character that is read.
    return this.#match(ctx, url, start, end, false);
  }

  #routeRespelled(ctx: RequestContext, rawPath: string): Target {
    if (rawPath.length > MAX_PATH_LENGTH) return this.#own.tooLong;
    const escaped = rawPath.includes("%");
    const path = escaped ? matchForm(rawPath) : rawPath;
    if (path === undefined) return this.#own.badEscape;
    return this.#match(ctx, path, 0, path.length, escaped);
  }

  /** The target for the path that stands in `text` from `start` to `end`. */
  #match(ctx: RequestContext, text: string, start: number, end: number, escaped: boolean): Target {
    const { method } = ctx;
    const { tree } = this.#table;
    let found = tree.find(method, text, start, end);
    if (method === "HEAD" && found?.method !== "HEAD") found = tree.find("GET", text, start, end);
    else if (method === "OPTIONS" && found?.method === "*") {
      // A preflight that asks about an earlier route is that route's, and not the catch-all's.
      found = tree.find(methodAskedAbout(ctx), text, start, end);
      if (found?.method !== "*") found = undefined;
    }
    if (found === undefined) return this.#routeUnmatched(ctx, text, start, end);
    enter(ctx, found, text, end, tree.spans, escaped);
    return found.limits === undefined ? found : this.#limited(ctx, found, found.limits);
  }

  /** Puts a route's own limits in force. That of the body is checked inside all middleware. */
  #limited(ctx: RequestContext, route: StoredRoute, { body, time }: Limits): Target {
    ctx.bodyLimit = body ?? ctx.bodyLimit;
    setScope(ctx.request, ctx);
    if (time !== undefined) ctx.replaceDeadlines(time);
    if (body === undefined) return route;

    let target = this.#limitedTargets.get(route);
    if (target === undefined) {
      const levels = [...route.levels, [limitBody.bind(undefined, body)]];
      target = { levels, endpoint: route.endpoint, pipeline: undefined };
      this.#limitedTargets.set(route, target);
    }
    return target;
  }

  #routeUnmatched(ctx: RequestContext, text: string, start: number, end: number): Target {
    const { method } = ctx;
    const { tree, methods, routes: all } = this.#table;
    if (!methods.has(method) && !STANDARD_METHODS.has(method)) return this.#own.notImplemented;
    if (!tree.pathExists && method !== "OPTIONS") return this.#own.notFound;

    const path = text.slice(start, end);
    if (!tree.pathExists) {
      // This is how `OPTIONS *`, a question about the server as a whole, arrives.
      if (path !== "/*") return this.#own.notFound;
      ctx.responseHeaders.set("allow", allowFor(all));
      return this.#own.options;
    }

    const routes = tree.findAll(path);
    ctx.responseHeaders.set("allow", allowFor(routes));
    if (method !== "OPTIONS") return this.#own.methodNotAllowed;

    // A path's methods may sit in different groups: a preflight meets those of the one it asks about.
    const route = tree.find(methodAskedAbout(ctx), path) ?? tree.find(routes[0].method, path)!;
    enter(ctx, route, path, path.length, tree.spans, true);
    let target = this.#optionsTargets.get(route);
    if (target === undefined) {
      target = { levels: route.levels, endpoint: this.#own.options.endpoint, pipeline: undefined };
      this.#optionsTargets.set(route, target);
    }
    return target;
  }
}

/** The router that has mounted this one, through a handler that did not pass its context on. */
function mountOf(request: Request): RequestContext | undefined {
  const scope = scopeOf(request);
  return scope instanceof RequestContext && scope.hasPassedOn(request) ? scope : undefined;
}

/** Ties the context to what its host has: `serve`'s state of the request, or an outer router. */
function join(ctx: RequestContext, info: ConnectionInfo): void {
  if (ctx.givenState !== undefined) {
    ctx.givenState.work = ctx;
    setScope(ctx.request, ctx);
  } else if (ctx.outer !== undefined) {
    ctx.bodyLimit = routeBodyLimitOf(ctx.request);
    addVersion(ctx, ctx.request);
    setScope(ctx.request, ctx);
  } else host.quirks.ownServer(info)?.receive(ctx.request);
}

/** The method of the request that a CORS preflight announces, or the empty string. */
function methodAskedAbout({ request }: RequestContext): string {
  const asked = request.headers.get("access-control-request-method") ?? "";
  return asked === "HEAD" ? "GET" : asked;
}

/** Tells the context its route, and cuts the params out of the path that ends `text` at `end`. */
function enter(
  ctx: RequestContext,
  { route, paramNames, hiddenParam, trimsSlash }: StoredRoute,
  text: string,
  end: number,
  spans: readonly number[],
  escaped: boolean,
): void {
  ctx.route = route;
  if (paramNames.length === 0 && hiddenParam === undefined) return;
  if (trimsSlash && text[end - 1] === "/") end--;
  const params: Record<string, string> = {};
  for (let i = 0; i < paramNames.length; i++) {
    const value = text.slice(spans[2 * i], Math.min(spans[2 * i + 1], end));
    params[paramNames[i]] = escaped ? decodeURIComponent(value) : value;
  }
  if (hiddenParam !== undefined) Object.defineProperty(params, hiddenParam, { value: undefined });
  ctx.params = params;
}

function finish(response: Response, ctx: RequestContext): Response {
  ctx.answered = true;
  try {
    response = applyHeaders(response, ctx);
  } catch (error) {
    // A response whose body has been read, or `Response.error()`, cannot be copied.
    response = applyHeaders(defaultAnswer(error, ctx), ctx);
  }
  const { request, info, ownState, givenState } = ctx;
  ctx.response = response = ownState === undefined ? response : ownState.end(response);
  if (givenState?.work === ctx) givenState.work = undefined;
  // `serve` or an outer router finishes the response in its turn.
  if (givenState !== undefined || ctx.outer !== undefined) return response;
  return (info && host.quirks.ownServer(info)?.answer(request, info, response)) ??
    host.shortcuts.native(response);
}

function applyHeaders(response: Response, ctx: RequestContext): Response {
  if (ctx.method === "HEAD") response = withoutBody(response);
  return ctx.builtHeaders === undefined ? response : ctx.builtHeaders.addTo(response);
}
