// A chat on Cloudflare Workers. To run it, in this folder, with Node.js 22 or later:
//
//   (cd ../.. && npm install) && npm install
//   node -p "'SESSION_SECRET=' + crypto.randomUUID()" > .dev.vars
//   npx wrangler dev
import { env } from "cloudflare:workers";
import {
  accessLog,
  copyRequest,
  csrf,
  NotFoundError,
  provide,
  rateLimit,
  requestId,
  Router,
  secureHeaders,
  UnauthenticatedError,
} from "@sluice/http";
import { implement } from "@sluice/http/api";
import { session } from "@sluice/http/auth";
import { account, RoomName, rooms, User } from "./contract.ts";

export { Room } from "./room.ts";

// A Worker has no socket peer. Cloudflare names the client in this header.
const router = new Router({ addressHeader: "cf-connecting-ip" })
  .use(requestId(), accessLog(), secureHeaders(), csrf());

// The session is in its cookie, so every isolate can read it.
const withSession = router.with(session({ secrets: [env.SESSION_SECRET], schema: User }));

// Each isolate counts alone, so this slows a client down, but is no exact limit.
implement(withSession.with(rateLimit({ limit: 10, window: 60_000 })), account, {
  // A real service would check a password first.
  signIn({ body }, ctx) {
    ctx.state.session.start(body);
    return body;
  },
});

const signedIn = withSession.with(
  provide((_request, ctx) => {
    const user = ctx.state.session.data;
    if (user === undefined) throw new UnauthenticatedError("sign in first");
    return { user };
  }, { errors: [UnauthenticatedError] }),
);

implement(signedIn, rooms, {
  say: ({ params, body }, ctx) =>
    env.ROOMS.getByName(params.room).say(ctx.state.user.name, body.text),
  watch: ({ params, request }) =>
    env.ROOMS.getByName(params.room).fetch(copyRequest(request, { url: "/events" })),
});

signedIn.get("/rooms/:room/socket", (request, { params, state }) => {
  if (!RoomName.safeParse(params.room).success) throw new NotFoundError("no such room");
  const url = `/socket?${new URLSearchParams({ name: state.user.name })}`;
  return env.ROOMS.getByName(params.room).fetch(copyRequest(request, { url }));
});

export default router;
