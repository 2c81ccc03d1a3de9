import { errorAttributes } from "../errors/report/attributes.ts";
import type { Middleware } from "../router/types.ts";
import { whenReady } from "../internal/when_ready.ts";

/** What is used here of an OpenTelemetry span. */
interface Span {
  isRecording(): boolean;
  updateName(name: string): unknown;
  setAttributes(attributes: Record<string, string | number | boolean>): unknown;
  setStatus(status: { code: number; message?: string }): unknown;
}

// Every 1.x copy of `@opentelemetry/api` finds the runtime's tracer, and the active span, under
// these keys. Importing the package for that alone would slow each start, with tracing or without.
const API = Symbol.for("opentelemetry.js.api.1");
const SPAN = Symbol.for("OpenTelemetry Context Key SPAN");
const STATUS_ERROR = 2;

type Registry = { [API]?: { context?: { active(): { getValue(key: symbol): unknown } } } };

/**
 * Completes the span that Deno's OpenTelemetry (`OTEL_DENO=true`) opens for each request: it gets
 * `http.route`, a name such as `GET /users/:id`, and the attributes of a thrown error. Only a 5xx
 * marks it failed. With OpenTelemetry off, it does nothing.
 *
 * ```ts
 * import { tracing } from "@sluice/http/middleware";
 * import { Router } from "@sluice/http/router";
 *
 * new Router().use(tracing());
 * ```
 */
export function tracing(): Middleware {
  return function tracing(request, ctx, next) {
    const span = (globalThis as Registry)[API]?.context?.active().getValue(SPAN) as
      | Span
      | undefined;
    if (span === undefined) return next();
    // An unmatched path stays out of the name, or a scanner would make names without end.
    if (ctx.route !== undefined) {
      span.updateName(`${request.method} ${ctx.route.pattern}`);
      span.setAttributes({ "http.route": ctx.route.pattern });
    }
    if (!span.isRecording()) return next();

    return whenReady(next(), (response) => {
      const attributes = ctx.error === undefined ? {} : errorAttributes(ctx.error);
      span.setAttributes(attributes);
      if (response.status >= 500) {
        span.setStatus({ code: STATUS_ERROR, message: String(attributes["error.message"] ?? "") });
      }
      return response;
    });
  };
}
