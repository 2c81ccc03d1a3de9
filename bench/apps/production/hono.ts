// Hono 4, since Hono 5 has no adapter for Deno or Bun on npm, and files and addresses need one.
import { Hono } from "hono4";
import { cors } from "hono4/cors";
import { requestId } from "hono4/request-id";
import { secureHeaders } from "hono4/secure-headers";
import { validator } from "hono4/validator";
import { pino } from "pino";
import type { z } from "zod";
import { listen, RUNTIME } from "./listen.ts";
import {
  findUser,
  Order,
  ORIGIN,
  Quote,
  quote,
  save,
  SECURITY_HEADERS,
  Shop,
  since,
  type Start,
} from "./shared.ts";

type Adapter = Pick<typeof import("hono4/deno"), "getConnInfo" | "serveStatic">;

async function loadAdapter(): Promise<Adapter> {
  if (RUNTIME === "deno") return await import("hono4/deno");
  if (RUNTIME === "bun") return await import("hono4/bun");
  // Its types name Hono 5's context, though it works with both.
  return {
    ...await import("@hono/node-server/conninfo"),
    ...await import("@hono/node-server/serve-static"),
  } as unknown as Adapter;
}

function valid<Part extends "json" | "param", T>(part: Part, schema: z.ZodType<T>) {
  return validator(part, (value, c) => {
    const parsed = schema.safeParse(value);
    return parsed.success ? parsed.data : c.json({ errors: parsed.error.issues }, 422);
  });
}

export const start: Start = async (root) => {
  const { getConnInfo, serveStatic } = await loadAdapter();
  const log = pino();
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
    .post("/shops/:shop/orders", valid("json", Order), async (c) => {
      return c.json(
        { data: await save(c.req.param("shop"), c.req.valid("json")), status: 201 },
        201,
      );
    })
    .post("/shops/:shop/quotes", valid("param", Shop), valid("json", Order), async (c) => {
      const data = Quote.parse(await quote(c.req.valid("param").shop, c.req.valid("json")));
      return c.json({ data, status: 200 });
    })
    .get(
      "/static/*",
      serveStatic({ root, rewriteRequestPath: (path) => path.slice("/static".length) }),
    );
  if (RUNTIME !== "node") return listen(app.fetch);
  const { serve } = await import("@hono/node-server");
  return await new Promise((resolve) => {
    serve({ fetch: app.fetch, hostname: "127.0.0.1", port: 0 }, ({ port }) => resolve(port));
  });
};
