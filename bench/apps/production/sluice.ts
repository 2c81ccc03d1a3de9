import { implement } from "../../../api/mod.ts";
import { endpoint } from "../../../contract/mod.ts";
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
import { findUser, Order, ORIGIN, Quote, quote, save, Shop, type Start } from "./shared.ts";

const contract = {
  quote: endpoint("POST /shops/:shop/quotes", { params: Shop, body: Order, response: Quote }),
};

export const start: Start = async (root, variant) => {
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
  implement(router, contract, { quote: ({ params, body }) => quote(params.shop, body) });
  const url = await new Promise<string>((resolve) => {
    serve(router, { port: 0, handleSignals: true, onListen: ({ url }) => resolve(url) });
  });
  return Number(new URL(url).port);
};
