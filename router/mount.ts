import { keptBody } from "../http/body.ts";
import { whenReady } from "../internal/when_ready.ts";
import { inheritLength, routeBodyLimitOf, setRouteBodyLimit } from "../runtime/framing.ts";
import { withBody } from "../runtime/edit_response.ts";
import { setOwner } from "../runtime/request_signal.ts";
import { inside } from "./context.ts";
import { normalForm, searchOf } from "./path.ts";
import type { Context, Handler } from "./types.ts";

// It travels on the request, since a mounted handler need not pass the context on.
const BARE_PREFIX = Symbol("bare prefix");
type MountedRequest = Request & { [BARE_PREFIX]?: string };

/**
 * The path that the client used, if that is a mount's prefix with no slash after it. The mounted
 * handler sees "/" for both `/docs` and `/docs/`.
 */
export function barePrefixOf(request: MountedRequest): string | undefined {
  return request[BARE_PREFIX];
}

/** A handler that passes each request to `target` without its first `depth` path segments. */
export function mounted(
  depth: number,
  target: (request: Request, ctx: Context) => Response | Promise<Response>,
): Handler {
  return (request, ctx) => {
    const { url, method, headers } = request;
    const origin = /^[^/]*\/\/[^/?#]*/.exec(url)![0];
    const segments = ctx.path.split("/");
    const below = segments.splice(depth + 1);
    const inner = `${origin}/${below.join("/")}${searchOf(url)}`;

    // `Deno.upgradeWebSocket` needs the socket behind the original, which a copy would not have.
    const upgrades = "Deno" in globalThis && headers.has("upgrade");
    const pass = (body: BodyInit | null): Response | Promise<Response> => {
      // Built from parts: `new Request(inner, request)` touches `request.signal`, and Deno warns.
      const passed: MountedRequest = upgrades
        ? Object.create(request, { url: { value: inner } })
        : new Request(
          inner,
          { method, headers, body, signal: ctx.signal, duplex: "half" } as RequestInit,
        );
      const limit = routeBodyLimitOf(request);
      if (limit !== undefined) {
        setRouteBodyLimit(passed, limit);
        inheritLength(passed, request);
      }
      setOwner(passed, inside(ctx));
      const bare = below.length === 0 ? segments.join("/") : barePrefixOf(request);
      if (bare !== undefined) passed[BARE_PREFIX] = bare;
      return whenReady(
        target(inside(ctx).passOn(passed), ctx),
        (response) => keptInside(response, segments, inner),
      );
    };
    if (upgrades) return pass(null);
    // A middleware may have taken the body with `readJson` or `readForm`.
    const kept = request.body && keptBody(request);
    return kept ? kept.then(pass) : pass(request.body);
  };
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
