import type { DirectWrite, Output } from "../host.ts";
import { directWriteTo } from "../direct_write.ts";
import { isDenoBefore } from "./old_deno.ts";

interface Telemetry {
  telemetry?: { tracerProvider: { getTracer(name: string): { startSpan(name: string): unknown } } };
}

/** Deno sends one of these before a process ends by `exit` or by an uncaught error. */
const LAST_EVENTS = ["unload", "error", "unhandledrejection"];

/** Deno's outputs. */
export const denoOutput: Output = {
  isTerminal: (name) => Deno[name]?.isTerminal?.() ?? false,
  findDirectWrite: (): DirectWrite | undefined =>
    mayHaveTelemetry() ? undefined : directWriteTo((bytes) => Deno.stdout.writeSync(bytes)),
  beforeEnd(listener): (() => void) | undefined {
    // A worker can be ended from outside at any moment.
    if ("WorkerGlobalScope" in globalThis) return undefined;
    for (const type of LAST_EVENTS) globalThis.addEventListener(type, listener, true);
    return () => {
      for (const type of LAST_EVENTS) globalThis.removeEventListener(type, listener, true);
    };
  },
};

/** Deno's OpenTelemetry takes its log records from the console, and leaves no mark on it. */
function mayHaveTelemetry(): boolean {
  if (Symbol.for("opentelemetry.js.api.1") in globalThis) return true;
  // The question below crashes Deno 2.5 when the answer is no. From 2.9 on it is safe to ask.
  if (isDenoBefore("2.9.0")) return true;
  try {
    // With only logs switched on, the one sign is that this works. A span without an end is not sent.
    return (Deno as Telemetry).telemetry?.tracerProvider.getTracer("sluice").startSpan("probe") !==
      undefined;
  } catch {
    return false;
  }
}
