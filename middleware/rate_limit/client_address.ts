const IPV4 = /^(?:(?:25[0-5]|2[0-4]\d|1\d\d|[1-9]?\d)\.){3}(?:25[0-5]|2[0-4]\d|1\d\d|[1-9]?\d)$/;

/** The client behind `socket` and `proxies` trusted proxies, if the request has an address. */
export function addressOf(
  request: Request,
  socket: string | undefined,
  proxies: number,
): string | undefined {
  return (proxies > 0 ? forwardedClient(request, proxies) : undefined) ?? clientOf(socket ?? "");
}

/**
 * The client as the outermost of `proxies` trusted proxies saw it. Each appends its own peer to
 * `X-Forwarded-For`, so whatever stands further left was written by the client.
 */
function forwardedClient(request: Request, proxies: number): string | undefined {
  const entry = request.headers.get("x-forwarded-for")?.split(",").at(-proxies)?.trim();
  if (entry === undefined) return undefined;
  // Some proxies add the port, which changes with every connection.
  const withPort = /^\[(.*)\](?::\d+)?$|^([\d.]+):\d+$/.exec(entry);
  return clientOf(withPort?.[1] ?? withPort?.[2] ?? entry);
}

/**
 * One spelling for each client, or `undefined` for what is no IP address. An IPv6 client stands
 * for its /64 network, in which it can take any address it likes.
 */
function clientOf(address: string): string | undefined {
  if (IPV4.test(address)) return address;
  const groups = ipv6Groups(address.replace(/%.*/, ""));
  if (groups === undefined) return undefined;
  if (groups.slice(0, 6).join(":") !== "0:0:0:0:0:ffff") {
    return `${groups.slice(0, 4).join(":")}::/64`;
  }
  // This is how a listener on "::" sees IPv4 clients.
  const [high, low] = groups.slice(6).map((group) => parseInt(group, 16));
  return `${high >> 8}.${high & 255}.${low >> 8}.${low & 255}`;
}

function ipv6Groups(address: string): string[] | undefined {
  if (!/^[\da-f:.]{2,45}$/i.test(address)) return undefined;
  let canonical: string;
  try {
    canonical = new URL(`http://[${address}]`).hostname.slice(1, -1);
  } catch {
    return undefined;
  }
  const [head, tail = []] = canonical.split("::").map((half) => half ? half.split(":") : []);
  return [...head, ...Array<string>(8 - head.length - tail.length).fill("0"), ...tail];
}
