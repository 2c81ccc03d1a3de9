import { DuplicateError, ForbiddenError, rateLimit, UnauthenticatedError } from "@sluice/http";
import { implement } from "@sluice/http/api";
import type { Auth } from "../auth.ts";
import { account, guests, User } from "../contract.ts";
import { checkPassword, hashPassword } from "../passwords.ts";

export function accountRoutes({ anyone, signedIn, tokens }: Auth): void {
  implement(anyone.with(rateLimit({ limit: 10, window: 600_000 })), guests, {
    async signUp({ body }, { app, state }) {
      const row = app.db.prepare(`
        insert into users values (?, ?, iif(exists (select 1 from users), 'member', 'admin'), ?)
        on conflict do nothing returning *
      `).get(crypto.randomUUID(), body.name, await hashPassword(body.password));
      if (!row) throw new DuplicateError(`the name ${body.name} is taken`);
      const user = User.parse(row);
      state.session.start({ userId: user.id });
      return user;
    },
    async signIn({ body }, { app, state }) {
      const row = app.db.prepare("select * from users where name = ?").get(body.name);
      if (!row || !await checkPassword(body.password, String(row.hash))) {
        throw new UnauthenticatedError("the name or the password is wrong");
      }
      const user = User.parse(row);
      state.session.start({ userId: user.id });
      return user;
    },
  });

  implement(signedIn, account, {
    me: (_input, { state }) => state.user,
    signOut: (_input, { state }) => state.session.end(),
    createToken(_input, { state }) {
      // Otherwise a stolen token could renew itself for ever.
      if (state.claims) throw new ForbiddenError("sign in to get a token");
      return tokens.sign({ sub: state.user.id }, { expiresIn: 24 * 3_600_000 });
    },
  });
}
