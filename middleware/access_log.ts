import { codeOf } from "../errors/mod.ts";
import { checkFlag, checkFunction } from "../internal/check_option.ts";
import { headOnly } from "../internal/head_only.ts";
import { redactText } from "../internal/redact.ts";
import { type LoggerLike, toLogger } from "../log/mod.ts";
import { type AnyState, type Context, type Middleware, onResponse } from "../router/mod.ts";
import { checkOptionNames } from "./common/set_up.ts";

/** The settings of {@link accessLog}. */
export interface AccessLogOptions<App = unknown, State = AnyState> {
  /** Default: `ctx.logger`. */
  logger?: LoggerLike;
  /** Asked before the request is handled; `true` leaves it out of the log. */
  skip?: (request: Request, ctx: Context<App, State>) => boolean;
  /** Logs the query string too, less the values whose names look secret. Default: `false`. */
  query?: boolean;
}

/**
 * Logs one `info` line for each request, unmatched and failed ones too, with `method`, `path`,
 * `route`, `status`, `duration`, `address`, `requestId` and, for a thrown error, `errorCode`.
 * The duration is in milliseconds, up to the response's headers.
 *
 * ```ts
 * import { accessLog } from "@sluice/http/middleware";
 * import { Router } from "@sluice/http/router";
 *
 * new Router().use(accessLog({ skip: (_request, ctx) => ctx.path === "/health" }));
 * ```
 */
export function accessLog<App = unknown, State = AnyState>(
  options: AccessLogOptions<App, State> = {},
): Middleware<App, State> {
  checkOptionNames("accessLog", options, ["logger", "skip", "query"]);
  const { skip, query } = options;
  if (skip !== undefined) checkFunction("accessLog skip", skip);
  checkFlag("accessLog query", query, true);
  const logger = options.logger && toLogger(options.logger);

  return headOnly(function accessLog(request, ctx, next) {
    if (skip?.(request, ctx) === true) return next();
    const start = performance.now();
    // A WebSocket upgrade closes the request, so these cannot wait.
    const { method } = request;
    const address = ctx.clientAddress;

    return onResponse(ctx, next(), (response) => {
      const fields: Record<string, unknown> = { method, path: ctx.path };
      if (query && ctx.query.size > 0) fields.query = redactText(`?${ctx.query}`);
      if (ctx.route !== undefined) fields.route = ctx.route.pattern;
      fields.status = response.status;
      fields.duration = Math.round((performance.now() - start) * 100) / 100;
      if (address !== undefined) fields.address = address;
      const { requestId } = ctx.state as AnyState;
      if (requestId !== undefined) fields.requestId = requestId;
      if (ctx.error !== undefined) fields.errorCode = codeOf(ctx.error);
      (logger ?? ctx.logger).info("request", fields);
    });
  }, skip === undefined);
}
