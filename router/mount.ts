import { keptBody } from "../http/body.ts";
import { searchOf } from "./path.ts";
import type { Context, Handler } from "./types.ts";

/** A handler that passes each request to `target` without its first `depth` path segments. */
export function mounted(
  depth: number,
  target: (request: Request, ctx: Context) => Response | Promise<Response>,
): Handler {
  return (request, ctx) => {
    const { url, method, headers } = request;
    const origin = /^[^/]*\/\/[^/?#]*/.exec(url)![0];
    const inner = `${origin}/${ctx.path.split("/").slice(depth + 1).join("/")}${searchOf(url)}`;

    // `Deno.upgradeWebSocket` needs the socket behind the original, which a copy would not have.
    if ("Deno" in globalThis && headers.has("upgrade")) {
      return target(Object.create(request, { url: { value: inner } }), ctx);
    }
    // Built from parts: `new Request(inner, request)` touches `request.signal`, and Deno warns.
    const pass = (body: BodyInit | null): Response | Promise<Response> => {
      const init = { method, headers, body, signal: ctx.signal, duplex: "half" };
      return target(new Request(inner, init), ctx);
    };
    // A middleware may have taken the body with `readJson` or `readForm`.
    const kept = request.body && keptBody(request);
    return kept ? kept.then(pass) : pass(request.body);
  };
}
