import { errorAttributes } from "../errors/mod.ts";
import { whenReady } from "../internal/when_ready.ts";
import type { Context, Middleware, Next } from "../router/mod.ts";
import {
  activeServerSpan,
  keepVerdict,
  runningApi,
  type ServerSpan,
  type Span,
  STATUS_ERROR,
  withServerSpan,
} from "./tracing/open_telemetry.ts";

/** The methods that OpenTelemetry's HTTP conventions know. */
const KNOWN_METHOD = /^(?:GET|HEAD|POST|PUT|DELETE|CONNECT|OPTIONS|TRACE|PATCH|QUERY)$/;
const MOUNTED = /\/:mountPath\*$/;

/**
 * What is known of a request, in a router and in those mounted in it. Deno exports an attribute
 * twice if it is set twice, so only the outermost `tracing` writes to the span.
 */
interface Findings {
  /** The whole pattern. An unmatched path stays out, or a scanner would make names without end. */
  route?: string;
  method: string;
  error?: unknown;
}

const findingsOf = new WeakMap<Span, Findings>();

/**
 * Completes each request's OpenTelemetry span: it gets `http.route`, a name such as
 * `GET /users/:id`, the client's and server's addresses, and the attributes of a thrown error. Only
 * a 5xx marks it failed and has an `error.type`. The request metrics get the route too. Where
 * neither the runtime nor an instrumentation has opened a span, it opens one. With OpenTelemetry
 * off, it does nothing.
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
    const api = runningApi();
    if (api === undefined) return next();
    const active = activeServerSpan(api);
    if (active !== undefined) return complete(active, request, ctx, next);
    if (api.trace === undefined) return next();

    const name = methodOf(request, ctx) ?? "HTTP";
    const attributes = {
      "http.request.method": name === "HTTP" ? "_OTHER" : name,
      "url.path": ctx.url.pathname,
      "url.scheme": ctx.url.protocol.slice(0, -1),
    };
    return withServerSpan(
      api,
      { name, headers: request.headers, attributes },
      (span) =>
        whenReady(complete({ span }, request, ctx, next), (response) => {
          span.setAttribute("http.response.status_code", response.status);
          span.end();
          return response;
        }),
    );
  };
}

function complete(
  server: ServerSpan,
  request: Request,
  ctx: Context,
  next: Next,
): Response | Promise<Response> {
  const { span } = server;
  const outer = findingsOf.get(span);
  // A mounted router continues the route. A handler that calls a router does not change it.
  if (outer && !MOUNTED.test(outer.route ?? "")) return next();
  const findings = outer ?? { method: "HTTP" };
  findingsOf.set(span, findings);
  findings.method = methodOf(request, ctx) ?? findings.method;
  if (ctx.route) findings.route = (findings.route?.replace(MOUNTED, "") ?? "") + ctx.route.pattern;
  if (!outer && span.isRecording()) describeRequest(span, request, ctx);

  return whenReady(next(), (response) => {
    findings.error ??= ctx.error;
    if (outer) return response;
    findingsOf.delete(span);
    const { method, route, error } = findings;
    span.updateName(route === undefined ? method : `${method} ${route}`);
    if (route !== undefined) span.setAttribute("http.route", server.route = route);
    if (span.isRecording() && (error !== undefined || response.status >= 400)) {
      describeFailure(span, response.status, error);
    }
    return response;
  });
}

/** A client can make methods up too, so an unknown one counts only if a route names it. */
function methodOf({ method }: Request, ctx: Context): string | undefined {
  return KNOWN_METHOD.test(method) || ctx.route?.method === method ? method : undefined;
}

/** What the conventions recommend and Deno leaves out. */
function describeRequest(span: Span, request: Request, { url, clientAddress }: Context): void {
  span.setAttribute("server.address", url.hostname.replace(/^\[|]$/g, ""));
  span.setAttribute("server.port", Number(url.port || (url.protocol === "https:" ? 443 : 80)));
  if (clientAddress !== undefined) span.setAttribute("client.address", clientAddress);
  const agent = request.headers.get("user-agent");
  if (agent !== null) span.setAttribute("user_agent.original", agent);
}

function describeFailure(span: Span, status: number, error: unknown): void {
  const { "error.type": type, ...attributes } = error === undefined ? {} : errorAttributes(error);
  span.setAttributes(attributes);
  if (type !== undefined) span.setAttribute("error.code", type);
  // To the conventions, a 4xx is no error of the server's.
  if (status >= 500) {
    span.setAttribute("error.type", type ?? String(status));
    span.setStatus({ code: STATUS_ERROR, message: String(attributes["error.message"] ?? "") });
  }
  keepVerdict(span, status);
}
