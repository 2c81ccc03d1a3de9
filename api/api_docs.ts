import type { RouteGroup } from "../router/group.ts";
import type { Handler } from "../router/types.ts";
import { openApi } from "./open_api.ts";
import { endpointsIn } from "./open_api/endpoints.ts";
import { checkArguments, type OpenApiOptions } from "./open_api/options.ts";

// The browser holds the page to its own origin. `secureHeaders` leaves this header as it is.
const POLICY = "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; " +
  "img-src data:; base-uri 'none'; form-action 'none'; frame-ancestors 'self'";

/**
 * A handler for a page where people read and try the endpoints of a router or group. It takes the
 * arguments of `openApi`. The one route also serves the page's script and styles, so the page
 * contacts no other host. It is built at the first request.
 *
 * ```ts
 * import { Router } from "@sluice/http";
 * import { apiDocs } from "@sluice/http/api";
 *
 * const router = new Router();
 * router.get("/docs", apiDocs(router, { title: "Tracker", version: "1.0.0" }));
 * ```
 */
export function apiDocs<App, State>(
  router: RouteGroup<App, State>,
  options: OpenApiOptions,
): Handler {
  checkArguments("apiDocs", router, options);
  let files: Map<string | null, { type: string; body: string }> | undefined;

  return async function apiDocs(_request, ctx) {
    const name = ctx.query.get("file");
    files ??= (await import("./api_docs/files.ts")).filesFor(
      openApi(router, options),
      endpointsIn(router),
    );
    const { type, body } = files.get(name) ?? files.get(null)!;
    return new Response(body, {
      headers: {
        "content-type": `${type}; charset=utf-8`,
        "content-security-policy": POLICY,
        "cache-control": "no-cache",
      },
    });
  };
}
