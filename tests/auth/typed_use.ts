// Compiled by tests/slow/auth_types_test.ts, and run by session_or_token_test.ts. It needs no cast
// and no `!`.
import { ForbiddenError, json, provide, Router, UnauthenticatedError } from "@sluice/http";
import { implement } from "@sluice/http/api";
import { jwtAuth, session } from "@sluice/http/auth";
import type { Secret } from "@sluice/http/config";
import { endpoint } from "@sluice/http/contract";
import { z } from "zod";

const NAMES = { issuer: "tracker", audience: "tracker" };
const Claims = z.object({ sub: z.string() });
const roles = new Map([["ada", "admin"], ["grace", "member"]]);

export function service(secret: Secret | string) {
  const tokens = jwtAuth({ ...NAMES, secret, claims: Claims, optional: true });
  const router = new Router({ app: { roles } });
  const site = router.with(session({ secrets: secret, schema: z.object({ userId: z.string() }) }));
  site.post("/in/:userId", (_request, ctx) => json(ctx.state.session.start(ctx.params)));

  const api = site.with(
    tokens,
    provide((_request, { state, app }) => {
      const id = state.claims?.sub ?? state.session.data?.userId;
      if (id === undefined) throw new UnauthenticatedError("sign in, or send a token");
      return { user: { id, role: app.roles.get(id) } };
    }, { errors: [UnauthenticatedError] }),
  );
  api.post("/tokens", async (_request, ctx) => json(await tokens.sign({ sub: ctx.state.user.id })));
  implement(api, { me: endpoint("GET /me", { response: z.string() }) }, {
    me: (_input, ctx) => ctx.state.user.id,
  });
  api.with(provide((_request, { state }) => {
    if (state.user.role !== "admin") throw new ForbiddenError("only an admin may do this");
  })).get("/admin", () => json("welcome"));
  return router;
}

/** Never called. Each `@ts-expect-error` fails the check if its line starts to compile. */
export function mistakes(secret: Secret, key: CryptoKey, jwk: JsonWebKey) {
  const schema = z.object({ userId: z.int() });
  new Router().with(session({ secrets: [secret], schema })).get("/", (_request, { state }) => {
    // @ts-expect-error: there may be no session
    state.session.data.userId;
    // @ts-expect-error: not a number
    state.session.start({ userId: "7" });
    // @ts-expect-error: it would not be saved
    if (state.session.data) state.session.data.userId = 7;
  });

  new Router().with(jwtAuth({ ...NAMES, key: [key, jwk, { kty: "EC", x: "" }], claims: Claims }))
    .get("/", (_request, { state }) => {
      state.claims.sub satisfies string;
      // @ts-expect-error: not in the schema
      state.claims.role;
    });
  new Router().with(jwtAuth({ ...NAMES, secret, optional: true })).get(
    "/",
    (_request, { state }) => {
      state.claims?.exp satisfies number | undefined;
      // @ts-expect-error: there may be no token
      state.claims.sub;
    },
  );

  new Router().use(jwtAuth({ ...NAMES, secret }), session({ secrets: secret }));
  jwtAuth({ ...NAMES, secret }).sign({ sub: "ada", role: "admin" });
  jwtAuth({ ...NAMES, secret, claims: Claims.extend({ exp: z.int() }) }).sign({ sub: "ada" });
  // @ts-expect-error: the schema needs `sub`
  jwtAuth({ ...NAMES, secret, claims: Claims }).sign({});
  // @ts-expect-error: the audience is required
  jwtAuth({ secret, issuer: "tracker" });
}
