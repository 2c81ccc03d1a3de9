import { ForbiddenError } from "../errors/built_in.ts";
import { quote } from "../http/media_type.ts";
import type { AnyState, Middleware } from "../router/types.ts";
import { type Origins, originTest } from "./shared/origins.ts";
import { checkOptionNames } from "./shared/set_up.ts";
import { whenReady } from "../internal/when_ready.ts";

/** The settings of {@link csrf}. */
export interface CsrfOptions<App = unknown, State = AnyState> {
  /** Other origins whose pages are trusted. Default: none. */
  origins?: Origins<App, State>;
}

/**
 * Answers 403 where a browser says, by `Sec-Fetch-Site` or `Origin`, that another origin's page
 * made the request. It needs no tokens. GET, HEAD and OPTIONS pass, but for WebSocket handshakes,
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

  return function csrf(request, ctx, next) {
    if (isHarmless(request)) return next();
    const origin = request.headers.get("origin");
    if (!isForeign(request, origin)) return next();
    return whenReady(origin !== null && trusts(origin, ctx), (isTrusted) => {
      if (isTrusted) return next();
      const source = origin === null ? "another origin" : `the origin ${quote(origin)}`;
      throw new ForbiddenError(`a request from ${source} is not allowed`);
    });
  };
}

function isHarmless({ method, headers }: Request): boolean {
  // Any page can open a WebSocket with the user's cookies, and CORS does not apply to it.
  if (method === "GET") return !/\bwebsocket\b/i.test(headers.get("upgrade") ?? "");
  return method === "HEAD" || method === "OPTIONS";
}

function isForeign({ url, headers }: Request, origin: string | null): boolean {
  const site = headers.get("sec-fetch-site");
  // "none" is the user's own act, such as a bookmark. "same-site" may be someone else's subdomain.
  if (site !== null) return site !== "same-origin" && site !== "none";
  // Browsers leave that header out over plain HTTP, but they always send an `Origin` here.
  if (origin === null) return false;
  // Behind a proxy that ends TLS, the page is on https while the request seems to be on http.
  const isSecure = origin.startsWith("https:");
  const own = isSecure ? url.replace(/^http:/, "https:") : url;
  return !URL.canParse(own) || new URL(own).origin !== origin;
}
