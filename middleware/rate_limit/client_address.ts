import { groupsOf, normalAddress } from "../../internal/ip_address.ts";
import { clientOf, type Trust } from "../../router/proxies.ts";
import type { Context } from "../../router/types.ts";

/**
 * The address by which a request is counted, if it has one. `trust` takes the place of the router's
 * setting. An IPv6 client stands for its /64 network, in which it can take any address it likes.
 */
export function countedAddress(
  request: Request,
  ctx: Pick<Context, "clientAddress" | "remoteAddr">,
  trust: Trust | undefined,
): string | undefined {
  const peer = ctx.remoteAddr?.hostname;
  const client = trust ? clientOf(request, peer, trust).address ?? peer : ctx.clientAddress;
  const address = normalAddress(client ?? "");
  if (!address?.includes(":")) return address;
  return `${groupsOf(address).slice(0, 4).map((group) => group.toString(16)).join(":")}::/64`;
}
