// Hono 4, since Hono 5 has no adapter for Deno on npm, and files and addresses need one.
import { Hono } from "hono4";
import { cors } from "hono4/cors";
import { getConnInfo, serveStatic } from "hono4/deno";
import { requestId } from "hono4/request-id";
import { secureHeaders } from "hono4/secure-headers";
import { validator } from "hono4/validator";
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

export const start: Start = (root) => {
  const log = pino();
  const valid = validator("json", (value, c) => {
    const parsed = Order.safeParse(value);
    return parsed.success ? parsed.data : c.json({ errors: parsed.error.issues }, 422);
  });
  const app = new Hono()
    .use(requestId())
    .use(async (c, next) => {
      const begun = performance.now();
      await next();
      const { method, path } = c.req;
      const { address } = getConnInfo(c).remote;
      const requestId = c.get("requestId");
      log.info(
        { requestId, method, path, status: c.res.status, duration: since(begun), address },
        "request",
      );
    })
    .use(secureHeaders({
      referrerPolicy: SECURITY_HEADERS["referrer-policy"],
      strictTransportSecurity: SECURITY_HEADERS["strict-transport-security"],
      originAgentCluster: false,
      xDnsPrefetchControl: false,
      xDownloadOptions: false,
      xPermittedCrossDomainPolicies: false,
      xXssProtection: false,
    }))
    .use(cors({ origin: [ORIGIN] }))
    .get(
      "/users/:id",
      async (c) => c.json({ data: await findUser(c.req.param("id")), status: 200 }),
    )
    .post("/shops/:shop/orders", valid, async (c) => {
      return c.json(
        { data: await save(c.req.param("shop"), c.req.valid("json")), status: 201 },
        201,
      );
    })
    .get(
      "/static/*",
      serveStatic({ root, rewriteRequestPath: (path) => path.slice("/static".length) }),
    );
  return listen(app.fetch);
};
