// Elysia at its leanest: fixed headers in `.headers()`, one `derive`, and no plug-ins.
import { Elysia } from "elysia";
import { pino } from "pino";
import { listen, RUNTIME } from "./listen.ts";
import {
  findUser,
  Order,
  ORIGIN,
  quote,
  QuoteAnswer,
  save,
  SECURITY_HEADERS,
  Shop,
  since,
  type Start,
} from "./shared.ts";

/** What the adapter for Node.js adds to the server. Its own `port` stays 0. */
interface NodeServer {
  raw: { ready(): Promise<{ url: string }> };
}

// Its server gives hooks the client's address only on Bun, so its log line has none elsewhere.
export const start: Start = async () => {
  const log = pino();
  const adapter = RUNTIME === "node" ? (await import("@elysiajs/node")).node() : undefined;
  const app = new Elysia(adapter && { adapter })
    .headers({ ...SECURITY_HEADERS, vary: "Origin" })
    .derive(({ request: { headers }, set }) => {
      const requestId = headers.get("x-request-id") ?? crypto.randomUUID();
      set.headers["x-request-id"] = requestId;
      if (headers.get("origin") === ORIGIN) set.headers["access-control-allow-origin"] = ORIGIN;
      return { requestId, begun: performance.now() };
    })
    .onAfterHandle(({ request, path, set: { status }, requestId, begun }) => {
      const { method } = request;
      const address = RUNTIME === "bun" ? addressOf(request) : undefined;
      log.info({ requestId, method, path, status, duration: since(begun), address }, "request");
    })
    .get("/users/:id", async ({ params }) => ({ data: await findUser(params.id), status: 200 }))
    .post("/shops/:shop/orders", async ({ params, body, set }) => {
      set.status = 201;
      return { data: await save(params.shop, body), status: 201 };
    }, { body: Order })
    .post("/shops/:shop/quotes", async ({ params, body }) => {
      return { data: await quote(params.shop, body), status: 200 };
    }, { params: Shop, body: Order, response: QuoteAnswer });

  function addressOf(request: Request): string | undefined {
    return app.server?.requestIP(request)?.address;
  }

  if (RUNTIME === "deno") return listen((request) => app.fetch(request));
  const server = await new Promise<{ port?: number }>((resolve) => {
    app.listen({ hostname: "127.0.0.1", port: 0 }, resolve);
  });
  if (RUNTIME === "bun") return server.port!;
  return Number(new URL((await (server as NodeServer).raw.ready()).url).port);
};
