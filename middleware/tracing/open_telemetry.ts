// Every 1.x copy of `@opentelemetry/api` finds the tracer, and the active span, under these keys.
// Importing the package for that alone would slow each start, with tracing or without.
const API = Symbol.for("opentelemetry.js.api.1");
const SPAN = Symbol.for("OpenTelemetry Context Key SPAN");
const RPC_METADATA = Symbol.for("OpenTelemetry SDK Context Key RPC_METADATA");

const KIND_SERVER = 1;
export const STATUS_ERROR = 2;

/** What is used here of an OpenTelemetry span. */
export interface Span {
  /** Only the SDK's spans tell it. */
  readonly kind?: number;
  isRecording(): boolean;
  updateName(name: string): unknown;
  setAttribute(name: string, value: unknown): unknown;
  setAttributes(attributes: Record<string, string | number | boolean>): unknown;
  setStatus(status: { code: number; message?: string }): unknown;
  end(): void;
}

/** The span of a request. The SDK's HTTP instrumentation reads `route` from it, for its metrics. */
export interface ServerSpan {
  readonly span: Span;
  route?: string;
}

interface TraceContext {
  getValue(key: symbol): unknown;
  setValue(key: symbol, value: unknown): TraceContext;
}

/** The parts of OpenTelemetry that have been started. */
export interface Api {
  readonly context: {
    active(): TraceContext;
    with<Result>(context: TraceContext, work: () => Result): Result;
  };
  readonly trace?: {
    getTracer(name: string): {
      startSpan(name: string, options: object, parent: TraceContext): Span;
    };
  };
  readonly propagation?: {
    extract(context: TraceContext, carrier: Headers, getter: typeof HEADERS): TraceContext;
  };
}

const HEADERS = {
  get: (headers: Headers, name: string): string | undefined => headers.get(name) ?? undefined,
  keys: (headers: Headers): string[] => [...headers.keys()],
};

/** OpenTelemetry, unless it is off. */
export function runningApi(): Api | undefined {
  const api = (globalThis as { [API]?: Api })[API];
  return api?.context && api;
}

/** The span that the runtime, an instrumentation or an outer `tracing` has opened for the request. */
export function activeServerSpan({ context }: Api): ServerSpan | undefined {
  const active = context.active();
  const noted = active.getValue(RPC_METADATA) as ServerSpan | undefined;
  if (noted?.span) return noted;
  const span = active.getValue(SPAN) as Span | undefined;
  return span && (span.kind ?? KIND_SERVER) === KIND_SERVER ? { span } : undefined;
}

/** Runs `work` in a new span, which continues the trace that the request's headers name. */
export function withServerSpan<Result>(
  { context, trace, propagation }: Api,
  { name, headers, attributes }: { name: string; headers: Headers; attributes: object },
  work: (span: Span) => Result,
): Result {
  const parent = propagation?.extract(context.active(), headers, HEADERS) ?? context.active();
  const tracer = trace!.getTracer("@sluice/http");
  const span = tracer.startSpan(name, { kind: KIND_SERVER, attributes }, parent);
  return context.with(parent.setValue(SPAN, span), () => work(span));
}

/**
 * Keeps what `tracing` has said of a failure. Once it has the response, whoever opened the span sets
 * the status as `error.type`, and replaces the span's status and its message; Deno 2.5 does so for a
 * 4xx too. No API switches that off. If an outer middleware changes the status, that verdict passes.
 */
export function keepVerdict(span: Span, status: number): void {
  const { setAttribute, setStatus } = span;
  span.setAttribute = (name, value) => {
    if (name !== "error.type" || value !== String(status)) {
      return setAttribute.call(span, name, value);
    }
    span.setStatus = () => span;
    return span;
  };
  // The SDK sets the status first, with no message.
  span.setStatus = (next) =>
    status >= 500 && next.code === STATUS_ERROR && !next.message
      ? span
      : setStatus.call(span, next);
}
