// The routes that have state: who is signed in, and the notes that everyone follows. They do not
// know where it is kept.
import { empty, type EventHub, json, readJson, Router, UnauthenticatedError } from "@sluice/http";
import { session, type SessionOptions } from "@sluice/http/auth";

type Sessions = Pick<SessionOptions<User>, "secrets" | "store">;
type User = { id: string };

export function createNotes(hub: EventHub, sessions: Sessions): Router {
  const router = new Router();
  router.get("/events", (request, ctx) => hub.connect(request, ctx));
  router.with(session<User>(sessions))
    .post("/session", (_request, ctx) => {
      // A real service would check a password first.
      const user = { id: crypto.randomUUID() };
      ctx.state.session.start(user);
      return json(user);
    })
    .post("/", async (request, ctx) => {
      const user = ctx.state.session.data;
      if (user === undefined) throw new UnauthenticatedError("sign in first");
      await hub.broadcast({ data: { user: user.id, note: await readJson(request) } });
      return empty();
    });
  return router;
}
