import { UnavailableError } from "../errors/mod.ts";
import { checkFunction, checkNumber } from "../internal/check_option.ts";
import { standardOf } from "../internal/standard_schema.ts";
import { checkOptionNames } from "../middleware/common/set_up.ts";
import { type AnyState, describeMiddleware, type Middleware } from "../router/mod.ts";
import { secretsOf } from "./secrets.ts";
import { SessionCookie } from "./session/cookie.ts";
import { cookieBackend } from "./session/cookie_backend.ts";
import { Seal } from "./session/seal.ts";
import { Sessions } from "./session/sessions.ts";
import { storeBackend } from "./session/store_backend.ts";
import type { Session, SessionOptions } from "./session/types.ts";

const DAY = 86_400_000;
/** Browsers keep no cookie for longer than 400 days. */
const LIFETIME = { min: 1, max: 400 * DAY, whole: true };
const OPTIONS = ["secrets", "schema", "store", "maxAge", "idleTimeout", "cookie"];

/**
 * Gives each request `ctx.state.session`. The data is kept in an encrypted cookie, or in a `store`.
 * It refuses nobody: with a missing, changed or expired cookie, `session.data` is `undefined`. A
 * response that depends on the session is private, and no cache shares it.
 *
 * ```ts
 * import { json, Router } from "@sluice/http";
 * import { session } from "@sluice/http/auth";
 * import { z } from "zod";
 *
 * const secrets = ["at least 32 random characters, from your config"];
 * new Router()
 *   .with(session({ secrets, schema: z.object({ visits: z.int() }) }))
 *   .get("/", (_request, { state: { session } }) => {
 *     if (session.data === undefined) session.start({ visits: 1 });
 *     else session.update({ visits: session.data.visits + 1 });
 *     return json(session.data);
 *   });
 * ```
 */
export function session<Data = Record<string, unknown>>(
  options: SessionOptions<Data>,
): Middleware<unknown, AnyState, { session: Session<Data> }> {
  checkOptionNames("session", options, OPTIONS);
  const { schema, store, maxAge = 7 * DAY, idleTimeout } = options;
  const secrets = secretsOf("session secrets", options.secrets);
  checkNumber("session maxAge", maxAge, LIFETIME);
  if (idleTimeout !== undefined) checkNumber("session idleTimeout", idleTimeout, LIFETIME);
  for (const method of store === undefined ? [] : ["get", "add", "replace", "delete"] as const) {
    checkFunction(`session store.${method}`, store?.[method]);
  }

  const cookie = new SessionCookie(options.cookie);
  const lifetimes = { maxAge, idleTimeout: idleTimeout ?? Infinity };
  const sessions = new Sessions({
    cookie,
    lifetimes,
    seal: new Seal(secrets, cookie.name),
    backend: store ? storeBackend(store, lifetimes) : cookieBackend(cookie.name, lifetimes),
    schema: schema === undefined ? undefined : standardOf(schema),
  });

  const middleware: Middleware<unknown, AnyState, { session: Session<Data> }> = function session(
    request,
    ctx,
    next,
  ) {
    return sessions.handle(request, ctx, next);
  };
  return describeMiddleware(middleware, {
    errors: store ? [UnavailableError] : [],
    security: {
      name: "session",
      optional: true,
      scheme: { type: "apiKey", in: "cookie", name: cookie.name },
    },
  });
}
