import process from "node:process";

export const RUNTIME = process.versions.deno ? "deno" : process.versions.bun ? "bun" : "node";

/** What Deno or Bun gives a handler after the request. */
export type Connection = Deno.ServeHandlerInfo<Deno.NetAddr> | BunServer;
type Fetch = (request: Request, connection: Connection) => Response | Promise<Response>;

interface BunServer {
  port: number;
  requestIP(request: Request): { address: string } | null;
}

declare const Bun: { serve(options: { hostname: string; port: number; fetch: Fetch }): BunServer };

/** Starts `Deno.serve` or `Bun.serve` on a free loopback port, and gives that port. */
export function listen(fetch: Fetch): number {
  const address = { hostname: "127.0.0.1", port: 0 };
  if (RUNTIME === "bun") return Bun.serve({ ...address, fetch }).port;
  return Deno.serve({ ...address, onListen() {} }, fetch).addr.port;
}

export function addressOf(request: Request, connection: Connection): string | undefined {
  return "requestIP" in connection
    ? connection.requestIP(request)?.address
    : connection.remoteAddr.hostname;
}
