import { TimeoutError } from "../errors/mod.ts";
import { json, jsonError } from "../http/mod.ts";
import {
  checkFunction,
  checkNumber,
  checkOptionNames,
  MAX_DELAY,
} from "../internal/check_option.ts";
import { type AnyState, type Context, type Handler, isStopping } from "../router/mod.ts";

/** The settings of {@link readiness}. */
export interface ReadinessOptions {
  /** How long each check may take, in milliseconds. Default: 800, within a probe's usual second. */
  timeout?: number;
}

const NO_STORE = { "cache-control": "no-store" };

/**
 * A handler that tells a load balancer whether to send requests here. It answers 200 when all checks
 * pass, and 503 from the first moment of a stop. A check fails if it throws, returns `false` or takes
 * too long. The 503 then names it, and the reason goes to the log alone.
 *
 * ```ts
 * import { readiness } from "@sluice/http/middleware";
 * import { Router } from "@sluice/http/router";
 *
 * const database = { ping: () => Promise.resolve() };
 * new Router().get("/ready", readiness({ database: () => database.ping() }));
 * ```
 */
export function readiness<App = unknown, State = AnyState>(
  checks: Readonly<Record<string, (ctx: Context<App, State>) => unknown>> = {},
  options: ReadinessOptions = {},
): Handler<App, State> {
  if (checks instanceof Request) {
    throw new TypeError('readiness makes a handler: write get("/ready", readiness())');
  }
  if (typeof checks !== "object" || checks === null || Array.isArray(checks)) {
    throw new TypeError("readiness takes its checks by name, as in readiness({ database: ping })");
  }
  checkOptionNames("readiness", options, ["timeout"]);
  const { timeout = 800 } = options;
  checkNumber("readiness timeout", timeout, { min: 1, max: MAX_DELAY });
  const named = Object.entries(checks);
  for (const [name, check] of named) checkFunction(`readiness check "${name}"`, check);
  /** Probes come every few seconds, so only a change is logged. */
  const failing = new Set<string>();

  return async function readiness(_request, ctx) {
    if (isStopping(ctx)) return notReady("the server is shutting down");

    const controller = new AbortController();
    ctx.signal = AbortSignal.any([ctx.signal, controller.signal]);
    const late = new Promise((_resolve, reject) => {
      controller.signal.addEventListener("abort", () => reject(controller.signal.reason));
    });
    late.catch(() => {});
    const timer = setTimeout(() => {
      controller.abort(new TimeoutError(`the check took longer than ${timeout} ms`));
    }, timeout);

    const failed = await Promise.all(named.map(async ([name, check]) => {
      try {
        if (await Promise.race([check(ctx), late]) === false) throw new Error("it returned false");
        if (failing.delete(name)) ctx.logger.info("readiness check passes again", { check: name });
        return [];
      } catch (error) {
        if (!failing.has(name)) ctx.logger.warn("readiness check failed", { check: name, error });
        failing.add(name);
        return [name];
      }
    })).then((names) => names.flat());
    clearTimeout(timer);

    if (isStopping(ctx)) return notReady("the server is shutting down");
    if (failed.length > 0) return notReady(`not ready: ${failed.join(", ")}`);
    return json("ready", { headers: NO_STORE });
  };
}

function notReady(message: string): Response {
  return jsonError(message, { status: 503, headers: NO_STORE });
}
