import {
  BadRequestError,
  ConflictError,
  PayloadTooLargeError,
  UnavailableError,
  ValidationError,
} from "../errors/mod.ts";
import { OutcomeUnknownError } from "../contract/mod.ts";
import { readBytes } from "../http/mod.ts";
import { CANCEL_HEADER, KEY_HEADER } from "../internal/idempotency_headers.ts";
import {
  type AnyState,
  type Context,
  describeMiddleware,
  type Middleware,
  type Next,
  onFinalResponse,
  requestLocal,
} from "../router/mod.ts";
import { claimOrFind } from "./claim.ts";
import { idempotencyMiddleware, idempotentRoutes } from "./endpoints.ts";
import { execute } from "./execute.ts";
import { finishHeaders } from "./headers.ts";
import { fingerprintOf, parseKey, recordId } from "./identity.ts";
import { Lock } from "./lock.ts";
import { type IdempotencyOptions, settingsOf } from "./options.ts";
import { cancel, resume } from "./rejoin.ts";
import { replay } from "./replay.ts";

/** Which middleware has taken the request's key, and in which router. */
const taken = requestLocal<{ key: string; by: object; ctx: object }>();

/**
 * Runs a request that has an `Idempotency-Key` at most once. The same key gets the first outcome
 * again, a 409 while that is awaited, or a 422 with another request. Add it after authentication.
 * GET, HEAD and OPTIONS pass untouched, as do requests without a key, except to an `idempotent`
 * endpoint.
 *
 * ```ts
 * import { json, Router } from "@sluice/http";
 * import { idempotency } from "@sluice/http/idempotency";
 *
 * let orders = 0;
 * const router = new Router();
 * router.with(idempotency({ scope: () => "the one user" }))
 *   .post("/orders", () => json({ number: ++orders }, 201));
 *
 * const init = { method: "POST", headers: { "idempotency-key": crypto.randomUUID() } };
 * await router.fetch(new Request("http://localhost/orders", init));
 * await router.fetch(new Request("http://localhost/orders", init)); // order 1 again
 * ```
 */
export function idempotency<App = unknown, State = AnyState>(
  options: IdempotencyOptions<App, State>,
): Middleware<App, State, { idempotencyKey: string | undefined }> {
  const settings = settingsOf(options);
  const { scope } = options as IdempotencyOptions;

  async function handle(
    request: Request,
    ctx: Context,
    next: Next,
    key: string,
    onOutcome: () => void,
  ): Promise<Response> {
    const { headers } = request;
    const format = ctx.route && idempotentRoutes.get(ctx.route);
    const id = await recordId(await scope(request, ctx), key);
    const call = { request, ctx, settings, id, format };
    if (headers.get(CANCEL_HEADER) === "true") return await cancel(call);

    const fingerprint = await fingerprintOf(request, ctx.url, await readBytes(request));
    const lastEventId = format && headers.get("last-event-id");
    if (lastEventId) return await resume({ ...call, format }, fingerprint, lastEventId);

    const found = await claimOrFind(call, fingerprint);
    if (found instanceof Lock || found.state !== "running") onOutcome();
    return found instanceof Lock ? await execute(call, found, next) : replay(call, found);
  }

  function idempotency(request: Request, ctx: Context, next: Next): Response | Promise<Response> {
    if (isSafe(request.method)) return next();
    const header = request.headers.get(KEY_HEADER);
    if (header === null) {
      if (ctx.route === undefined || !idempotentRoutes.has(ctx.route)) return next();
      throw new BadRequestError("this endpoint needs an Idempotency-Key header, such as a UUID");
    }
    const key = ctx.state.idempotencyKey = parseKey(header);
    const earlier = taken.get(ctx);
    if (earlier?.key === key) {
      if (earlier.by === idempotency && earlier.ctx === ctx) return next();
      // The outer one would answer for the inner one, whose scope may be the narrower.
      throw new TypeError("the request has met idempotency twice; expected it once on each route");
    }
    taken.set(ctx, { key, by: idempotency, ctx });

    let mayHaveRun = false;
    const answer = handle(request, ctx, next, key, () => mayHaveRun = true);
    return onFinalResponse(ctx, answer, (response) => finishHeaders(response, mayHaveRun));
  }

  idempotencyMiddleware.add(idempotency);
  return describeMiddleware(idempotency, {
    errors: [
      BadRequestError,
      ConflictError,
      PayloadTooLargeError,
      ValidationError,
      OutcomeUnknownError,
      UnavailableError,
    ],
    appliesTo: ({ method }) => !isSafe(method),
  }) as Middleware<App, State, { idempotencyKey: string | undefined }>;
}

function isSafe(method: string): boolean {
  return method === "GET" || method === "HEAD" || method === "OPTIONS";
}
