// Serves one contender's endpoint on a free loopback port and prints the URL: server.ts <contender>
import process from "node:process";
import { z } from "zod";

type Fetch = (request: Request, info: Deno.ServeHandlerInfo) => Response | Promise<Response>;

const params = z.object({ id: z.string() });
const body = z.object({ name: z.string(), count: z.number(), done: z.boolean() });
const response = z.object({ id: z.string(), title: z.string(), count: z.number() });

const work = ({ id }: z.output<typeof params>, { name, count }: z.output<typeof body>) => (
  { id, title: name, count, secret: "the response schema must drop this" }
);

const APPS: Record<string, () => Promise<Fetch>> = {
  async Sluice() {
    const { implement } = await import("../../api/mod.ts");
    const { endpoint } = await import("../../contract/mod.ts");
    const { Router } = await import("../../router/mod.ts");
    const router = new Router();
    // Without the envelope, so that all contenders send the same bytes.
    const save = endpoint("POST /items/:id", { params, body, response, envelope: false });
    implement(router, { save }, { save: ({ params, body }) => work(params, body) });
    return router.fetch;
  },

  async Elysia() {
    const { Elysia } = await import("elysia");
    return new Elysia()
      .post("/items/:id", ({ params, body }) => work(params, body), { params, body, response })
      .compile().fetch;
  },

  async Hono() {
    const { Hono } = await import("hono");
    const { sValidator } = await import("@hono/standard-validator");
    return new Hono().post(
      "/items/:id",
      sValidator("param", params),
      sValidator("json", body),
      (c) => c.json(response.parse(work(c.req.valid("param"), c.req.valid("json")))),
    ).fetch;
  },

  async oRPC() {
    const { os } = await import("@orpc/server");
    const { OpenAPIHandler } = await import("@orpc/openapi/fetch");
    const handler = new OpenAPIHandler({
      save: os.route({ method: "POST", path: "/items/{id}", inputStructure: "detailed" })
        .input(z.object({ params, body })).output(response)
        .handler(({ input }) => work(input.params, input.body)),
    });
    return async (request) => (await handler.handle(request)).response!;
  },
};

const app = await APPS[Deno.args[0]]();
let requests = 0;
Deno.serve(
  {
    hostname: "127.0.0.1",
    port: 0,
    onListen: ({ port }) => console.log(`http://127.0.0.1:${port}`),
  },
  (request, info) => {
    if (request.method === "GET") {
      const { user, system } = process.cpuUsage();
      return Response.json({ requests, micros: user + system });
    }
    requests++;
    return app(request, info);
  },
);
