import { cors } from "@elysiajs/cors";
import { Elysia } from "elysia";
import { pino } from "pino";
import {
  findUser,
  listen,
  Order,
  ORIGIN,
  save,
  SECURITY_HEADERS,
  since,
  type Start,
} from "./shared.ts";

/** With any value that its types allow, the plug-in adds a header to every response. */
const NONE = false as never;

// On Deno its hooks cannot see the client's address, so its log line has none.
export const start: Start = () => {
  const log = pino();
  const app = new Elysia()
    .headers(SECURITY_HEADERS)
    .use(cors({ origin: [ORIGIN], methods: [], allowedHeaders: NONE, exposeHeaders: NONE }))
    .derive(({ request, set }) => {
      const requestId = request.headers.get("x-request-id") ?? crypto.randomUUID();
      set.headers["x-request-id"] = requestId;
      return { requestId, begun: performance.now() };
    })
    .onAfterHandle(({ request: { method }, path, set: { status }, requestId, begun }) => {
      log.info({ requestId, method, path, status, duration: since(begun) }, "request");
    })
    .get("/users/:id", async ({ params }) => ({ data: await findUser(params.id), status: 200 }))
    .post("/shops/:shop/orders", async ({ params, body, set }) => {
      set.status = 201;
      return { data: await save(params.shop, body), status: 201 };
    }, { body: Order });
  return listen((request) => app.fetch(request));
};
