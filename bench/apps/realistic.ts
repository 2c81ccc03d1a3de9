// Request id, CORS, an async handler and a validated JSON body, each as its own docs show it.
import { z } from "zod";
import type { Fetch } from "../lib/work.ts";

const Order = z.object({
  item: z.string().min(1).max(100),
  quantity: z.number().int().positive(),
  tags: z.array(z.string()),
});

const origin = "https://shop.example";

function save(shop: string, order: z.infer<typeof Order>) {
  return Promise.resolve({ shop, ...order });
}

export const realistic: Record<string, () => Promise<Fetch>> = {
  async Sluice() {
    const { cors, json, readJson, requestId, Router } = await import("../../mod.ts");
    return new Router()
      .use(requestId(), cors({ origins: [origin] }))
      .post("/shops/:shop/orders", async (request, ctx) => {
        return json(await save(ctx.params.shop, await readJson(request, Order)), 201);
      }).fetch;
  },

  async Hono() {
    const { Hono } = await import("hono");
    const { cors } = await import("hono/cors");
    const { requestId } = await import("hono/request-id");
    const { validator } = await import("hono/validator");
    const valid = validator("json", (value, c) => {
      const parsed = Order.safeParse(value);
      return parsed.success ? parsed.data : c.json({ errors: parsed.error.issues }, 422);
    });
    return new Hono()
      .use(requestId(), cors({ origin: [origin] }))
      .post("/shops/:shop/orders", valid, async (c) => {
        return c.json(
          { data: await save(c.req.param("shop"), c.req.valid("json")), status: 201 },
          201,
        );
      }).fetch;
  },
};
