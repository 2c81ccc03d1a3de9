import { ForbiddenError } from "../errors/mod.ts";
import { headOnly } from "../internal/head_only.ts";
import { quote } from "../internal/quote.ts";
import { whenReady } from "../internal/when_ready.ts";
import { type AnyState, type Context, describeMiddleware, type Middleware } from "../router/mod.ts";
import { type Origins, originTest } from "./common/origins.ts";
import { checkOptionNames } from "./common/set_up.ts";

/** The settings of {@link csrf}. */
export interface CsrfOptions<App = unknown, State = AnyState> {
  /** Other origins whose pages are trusted. Default: none. */
  origins?: Origins<App, State>;
}

/**
 * Answers 403 where a browser says, by `Sec-Fetch-Site` or `Origin`, that another origin's page
 * made the request. It needs no tokens. GET, HEAD and OPTIONS pass, except WebSocket handshakes,
 * and so do clients that are not browsers.
 *
 * ```ts
 * import { csrf } from "@sluice/http/middleware";
 * import { Router } from "@sluice/http/router";
 *
 * new Router().use(csrf({ origins: ["https://admin.example.com"] }));
 * ```
 */
export function csrf<App = unknown, State = AnyState>(
  options: CsrfOptions<App, State> = {},
): Middleware<App, State> {
  checkOptionNames("csrf", options, ["origins"]);
  const trusts = originTest("csrf", options.origins ?? []);
  const isListed = typeof options.origins !== "function";

  const middleware: Middleware<App, State> = function csrf(request, ctx, next) {
    if (isHarmless(request)) return next();
    const origin = request.headers.get("origin");
    // A list is quicker to ask than a URL is to parse. A function hears only of foreign origins.
    if (isListed && origin !== null && trusts(origin, ctx)) return next();
    if (!isForeign(request, ctx, origin)) return next();
    return whenReady(origin !== null && trusts(origin, ctx), (isTrusted) => {
      if (isTrusted) return next();
      const source = origin === null ? "another origin" : `the origin ${quote(origin)}`;
      throw new ForbiddenError(`a request from ${source} is not allowed`);
    });
  };
  return describeMiddleware(headOnly(middleware), {
    errors: [ForbiddenError],
    appliesTo: ({ method }) => !["GET", "HEAD", "OPTIONS"].includes(method),
  });
}

function isHarmless({ method, headers }: Request): boolean {
  // Any page can open a WebSocket with the user's cookies, and CORS does not apply to it.
  if (method === "GET") return !/\bwebsocket\b/i.test(headers.get("upgrade") ?? "");
  return method === "HEAD" || method === "OPTIONS";
}

function isForeign<App, State>(
  request: Request,
  ctx: Context<App, State>,
  origin: string | null,
): boolean {
  const site = request.headers.get("sec-fetch-site");
  // "none" is the user's own act, such as a bookmark. "same-site" may be someone else's subdomain.
  if (site !== null) return site !== "same-origin" && site !== "none";
  // Browsers leave that header out over plain HTTP, but they always send an `Origin` here.
  if (origin === null) return false;
  if (!URL.canParse(request.url)) return true;
  const own = clientUrl(request, ctx).origin;
  // Behind a proxy that ends TLS and is not trusted, the request seems to be on http.
  return origin !== own && origin !== URL.parse(own.replace(/^http:/, "https:"))?.origin;
}

/** The URL that the client used, unless an outer middleware has given the request another. */
function clientUrl<App, State>(request: Request, ctx: Context<App, State>): URL {
  const given = new URL(request.url);
  // A trusted proxy may have taken plain HTTP from the client, and used HTTPS itself.
  const isSecure = given.protocol === "https:" &&
    !/\bhttp\b/i.test(request.headers.get("x-forwarded-proto") ?? "");
  return isSecure || given.host !== ctx.url?.host ? given : ctx.url;
}
