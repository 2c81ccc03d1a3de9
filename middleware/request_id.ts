import { headOnly } from "../internal/head_only.ts";
import { isToken } from "../internal/http_syntax.ts";
import { type AnyState, type Middleware, setResponseHeader } from "../router/mod.ts";
import { checkOptionNames } from "./common/set_up.ts";

/** The settings of {@link requestId}. */
export interface RequestIdOptions {
  /** The header that carries the id, in and out. Default: `"x-request-id"`. */
  header?: string;
}

/** Wide enough for UUIDs, base64 and the ids of common proxies; nothing here needs escaping. */
const WELL_FORMED = /^[\w.:=+/-]{1,128}$/;

/**
 * Gives each request an id: the one that it came with, if that is well formed, or a new UUID. The
 * id is on the response, in `ctx.state.requestId`, and on every line of `ctx.logger`.
 *
 * ```ts
 * import { requestId } from "@sluice/http/middleware";
 * import { Router } from "@sluice/http/router";
 *
 * new Router().use(requestId()).get("/", (_request, ctx) => new Response(ctx.state.requestId));
 * ```
 */
export function requestId(
  options: RequestIdOptions = {},
): Middleware<unknown, AnyState, { requestId: string }> {
  checkOptionNames("requestId", options, ["header"]);
  const { header = "x-request-id" } = options;
  if (!isToken(header)) {
    throw new TypeError(`requestId header is ${JSON.stringify(header)}; expected a header's name`);
  }
  const name = header.toLowerCase();

  return headOnly(function requestId(request, ctx, next) {
    const given = request.headers.get(name);
    const id = given !== null && WELL_FORMED.test(given) ? given : crypto.randomUUID();
    ctx.state.requestId = id;
    ctx.logger = ctx.logger.child({ requestId: id });
    setResponseHeader(ctx, name, id);
    return next();
  });
}
