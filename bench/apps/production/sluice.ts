import {
  accessLog,
  bodyLimit,
  cors,
  csrf,
  json,
  readJson,
  requestId,
  Router,
  secureHeaders,
  serve,
  serveStatic,
  timeout,
  tracing,
} from "../../../mod.ts";
import { findUser, Order, ORIGIN, save, type Start } from "./shared.ts";

export const start: Start = (root, variant) => {
  const origins = [ORIGIN];
  const four = [requestId(), accessLog(), secureHeaders(), cors({ origins })];
  const eight = [tracing(), ...four, csrf({ origins }), timeout(10_000), bodyLimit(1024 * 1024)];
  const router = new Router()
    .use(...variant === "eight" ? eight : four)
    .get("/users/:id", async (_request, ctx) => json(await findUser(ctx.params.id)))
    .post("/shops/:shop/orders", async (request, ctx) => {
      return json(await save(ctx.params.shop, await readJson(request, Order)), 201);
    })
    .get("/static/:path*", serveStatic({ root }));
  return Number(new URL(serve(router, { port: 0, handleSignals: true, onListen() {} }).url).port);
};
