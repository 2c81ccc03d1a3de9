import { errorAttributes } from "../errors/mod.ts";
import { whenReady } from "../internal/when_ready.ts";
import type { Context, Middleware } from "../router/mod.ts";

/** What is used here of an OpenTelemetry span. */
interface Span {
  isRecording(): boolean;
  updateName(name: string): unknown;
  setAttribute(name: string, value: unknown): unknown;
  setAttributes(attributes: Record<string, string | number | boolean>): unknown;
  setStatus(status: { code: number; message?: string }): unknown;
}

// Every 1.x copy of `@opentelemetry/api` finds the runtime's tracer, and the active span, under
// these keys. Importing the package for that alone would slow each start, with tracing or without.
const API = Symbol.for("opentelemetry.js.api.1");
const SPAN = Symbol.for("OpenTelemetry Context Key SPAN");
const STATUS_ERROR = 2;

type Registry = { [API]?: { context?: { active(): { getValue(key: symbol): unknown } } } };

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
 * Completes the span that Deno's OpenTelemetry (`OTEL_DENO=true`) opens for each request: it gets
 * `http.route`, a name such as `GET /users/:id`, the client's and server's addresses, and the
 * attributes of a thrown error. Only a 5xx marks it failed and has an `error.type`. Deno's request
 * metrics get the route too. With OpenTelemetry off, it does nothing.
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

    const outer = findingsOf.get(span);
    // A mounted router continues the route. A handler that calls a router does not change it.
    if (outer && !MOUNTED.test(outer.route ?? "")) return next();
    const findings = outer ?? { method: "HTTP" };
    findingsOf.set(span, findings);
    // A client can make methods up too, so any other counts only if a route names it.
    const { method } = request;
    if (KNOWN_METHOD.test(method) || ctx.route?.method === method) findings.method = method;
    if (ctx.route) {
      findings.route = (findings.route?.replace(MOUNTED, "") ?? "") + ctx.route.pattern;
    }
    if (!outer && span.isRecording()) describeRequest(span, request, ctx);

    return whenReady(next(), (response) => {
      findings.error ??= ctx.error;
      if (outer) return response;
      findingsOf.delete(span);
      const { method, route, error } = findings;
      span.updateName(route === undefined ? method : `${method} ${route}`);
      if (route !== undefined) span.setAttribute("http.route", route);
      if (span.isRecording() && (error !== undefined || response.status >= 400)) {
        describeFailure(span, response.status, error);
      }
      return response;
    });
  };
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
  if ("Deno" in globalThis) skipDenoVerdict(span, status);
}

/**
 * Once it has the response, Deno adds the status as a second `error.type`, and then replaces the
 * span's status and its message; Deno 2.5 does so for a 4xx too. No API switches that off. If an
 * outer middleware changes the response's status, Deno's verdict on that one passes.
 */
function skipDenoVerdict(span: Span, status: number): void {
  const { setAttribute } = span;
  span.setAttribute = (name, value) => {
    if (name !== "error.type" || value !== String(status)) {
      return setAttribute.call(span, name, value);
    }
    span.setStatus = () => span;
    return span;
  };
}
