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

/** A contract's endpoint checks its param, its body (an order) and its result. */
export const Shop = z.object({ shop: z.string().min(1) });
export const Quote = z.object({ shop: z.string(), item: z.string(), price: z.number() });
/** For the frameworks that have no envelope of their own. */
export const QuoteAnswer = z.object({ data: Quote, status: z.number() });

/** The schema of the result must drop `cost`. */
export function quote(shop: string, { item, quantity }: z.infer<typeof Order>) {
  return Promise.resolve({ shop, item, price: quantity * 25, cost: quantity * 10 });
}

export function findUser(id: string): Promise<object> {
  return Promise.resolve({ id, name: "Ada", roles: ["admin"] });
}

export function save(shop: string, order: z.infer<typeof Order>): Promise<object> {
  return Promise.resolve({ shop, ...order });
}

export function since(start: number): number {
  return Math.round((performance.now() - start) * 100) / 100;
}
