import { copyWithSignal } from "../http/copy_request.ts";
import { withBody } from "../internal/responses.ts";
import { normalForm, pathOf, searchOf } from "../internal/url_path.ts";
import { whenReady } from "../internal/when_ready.ts";
import { markPreparer } from "./handler_watch.ts";
import { internalContext } from "./internal_context.ts";
import { isRouterFetch } from "./registry.ts";
import type { Context, Handler } from "./types.ts";

/** A handler that passes each request to `target` without its first `depth` path segments. */
export function mounted(
  depth: number,
  target: (request: Request, ctx: Context) => Response | Promise<Response>,
): Handler {
  const handler: Handler = (request, ctx) => {
    const { url } = request;
    const origin = /^[^/]*\/\/[^/?#]*/.exec(url)![0];
    const own = internalContext(ctx);
    const segments = ctx.path.split("/", depth + 1);
    // Not from `ctx.path`, which has "+" for "%2B": to a file server or a signature they differ.
    const below = (own ? pathOf(own.request.url) : ctx.path).split("/").slice(depth + 1);
    const inner = `${origin}/${below.join("/")}${searchOf(url)}`;
    const passed = copyWithSignal(request, { url: inner }, ctx.signal);
    own?.passOn(passed);
    return whenReady(target(passed, ctx), (response) => keptInside(response, segments, inner));
  };
  return isRouterFetch(target) ? markPreparer(handler) : handler;
}

/**
 * File servers and routers put the slashes of a path right with a permanent redirect, which they
 * build from the URL that they saw. This gives it back its prefix. Any other redirect may be meant
 * to leave the mount, or have the prefix already, and stays as it is.
 */
function keptInside(response: Response, prefix: readonly string[], inner: string): Response {
  // A handler may return anything, and the router has the words for that.
  const status = response?.status;
  if ((status !== 301 && status !== 308) || prefix.length === 1) return response;
  const location = response.headers?.get("location") ?? "";
  if (!/^(?:\/|https?:)/i.test(location) || !URL.canParse(location, inner)) return response;
  const [from, to] = [new URL(inner), new URL(location, inner)];
  const [fromPath, toPath] = [normalForm(from.pathname), normalForm(to.pathname)];
  if (to.origin !== from.origin || toPath === fromPath || toPath.includes("//")) return response;
  if (withoutSpareSlashes(toPath) !== withoutSpareSlashes(fromPath)) return response;
  // A redirect's headers may be immutable, and the response may be shared between requests.
  const copy = withBody(response, response.body);
  copy.headers.set("location", prefix.join("/") + to.pathname + to.search + to.hash);
  return copy;
}

function withoutSpareSlashes(path: string): string {
  return path.split(/\/|%2F/).filter((segment) => segment !== "").join("/");
}
