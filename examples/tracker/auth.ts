import { provide, type RouteGroup, UnauthenticatedError } from "@sluice/http";
import { jwtAuth, session } from "@sluice/http/auth";
import { z } from "zod";
import type { App } from "./app.ts";
import type { Config } from "./config.ts";
import { User } from "./contract.ts";

/** Makes two groups: one that anyone can reach, and one that needs a session or a token. */
export function createAuth(api: RouteGroup<App, object>, { secrets }: Config) {
  const tokens = jwtAuth({
    secret: secrets,
    issuer: "tracker",
    audience: "tracker",
    claims: z.object({ sub: z.string() }),
    optional: true,
  });
  const anyone = api.with(session({ secrets, schema: z.object({ userId: z.string() }) }));
  const signedIn = anyone.with(
    tokens,
    provide((_request, { app, state }) => {
      const id = state.claims?.sub ?? state.session.data?.userId;
      const row = id && app.db.prepare("select * from users where id = ?").get(id);
      if (!row) throw new UnauthenticatedError("sign in, or send a token");
      return { user: User.parse(row) };
    }, { errors: [UnauthenticatedError] }),
  );
  return { anyone, signedIn, tokens };
}

export type Auth = ReturnType<typeof createAuth>;
