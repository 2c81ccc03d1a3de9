// What every contender does: a request id, one JSON log line, six security headers, and CORS.
import { z } from "zod";

/** Starts a server on a free loopback port, and gives that port. Files are served from `root`. */
export type Start = (root: string, variant?: string) => number | Promise<number>;

export const ORIGIN = "https://shop.example";

export const SECURITY_HEADERS = {
  "cross-origin-opener-policy": "same-origin",
  "cross-origin-resource-policy": "same-origin",
  "referrer-policy": "strict-origin-when-cross-origin",
  "strict-transport-security": "max-age=31536000",
  "x-content-type-options": "nosniff",
  "x-frame-options": "SAMEORIGIN",
};

export const Order = z.object({
  item: z.string().min(1).max(100),
  quantity: z.number().int().positive(),
  tags: z.array(z.string()),
});

export function findUser(id: string): Promise<object> {
  return Promise.resolve({ id, name: "Ada", roles: ["admin"] });
}

export function save(shop: string, order: z.infer<typeof Order>): Promise<object> {
  return Promise.resolve({ shop, ...order });
}

export function since(start: number): number {
  return Math.round((performance.now() - start) * 100) / 100;
}

export function listen(handler: Deno.ServeHandler<Deno.NetAddr>): number {
  return Deno.serve({ hostname: "127.0.0.1", port: 0, onListen() {} }, handler).addr.port;
}
