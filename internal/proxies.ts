// What trusted proxies report about the client. `X-Forwarded-Host` and `Forwarded` are never read:
// most proxies pass on whatever the client wrote there, and nothing shows which they did.
import { checkNumber } from "./check_option.ts";
import { isToken } from "./http_syntax.ts";
import { normalAddress, parseRange } from "./ip_address.ts";

/** Whether the one at `address`, with `hops` proxies between it and us, is a proxy of ours. */
export type Trust = (address: string | undefined, hops: number) => boolean;

/** The client of a request. Each part is missing unless a trusted proxy has reported it. */
export interface Client {
  readonly address: string | undefined;
  readonly scheme: string | undefined;
}

const MAX_PROXIES = 32;
const DIRECT: Client = { address: undefined, scheme: undefined };

/** The test that a `trustedProxies` option stands for, or `undefined` if there is no such option. */
export function trustIn(
  name: string,
  option: number | readonly string[] | undefined,
): Trust | undefined {
  if (option === undefined) return undefined;
  if (typeof option === "number") {
    checkNumber(name, option, { min: 0, max: MAX_PROXIES, whole: true });
    return (_address, hops) => hops < option;
  }
  const refuse = (verb: string, value: unknown, expected: string): never => {
    throw new TypeError(`${name} ${verb} ${JSON.stringify(value)}; expected ${expected}`);
  };
  if (!Array.isArray(option)) refuse("is", option, "a count, or a list of addresses and ranges");
  const ranges = option.map((entry) =>
    parseRange(String(entry)) ??
      refuse("has", entry, 'an IP address, or a range such as "10.0.0.0/8"')
  );
  return (address, hops) =>
    address !== undefined && hops < MAX_PROXIES && ranges.some((holds) => holds(address));
}

/**
 * The client behind `peer`. Each proxy appends its own peer to `X-Forwarded-For`, so the entries are
 * read from the right, and those left of the first stranger were written by the client.
 */
export function clientOf(request: Request, peer: string | undefined, trusts: Trust): Client {
  let address = peer && normalAddress(peer);
  if (!trusts(address, 0)) return DIRECT;
  const entries = entriesOf(request, "x-forwarded-for");
  let hops = 0;
  do address = addressIn(entries.pop() ?? ""); while (
    trusts(address, ++hops) && entries.length > 0
  );
  // With fewer entries than the count promises, the request has gone round a proxy.
  if (entries.length === 0 && trusts(undefined, hops)) address = undefined;

  // Proxies either replace this header or append to it.
  const schemes = entriesOf(request, "x-forwarded-proto");
  const scheme = schemes[Math.max(schemes.length - hops, 0)]?.trim().toLowerCase();
  return { address, scheme: SCHEMES.get(scheme) };
}

/** Throws unless an `addressHeader` option is missing, or is the name of a header. */
export function checkAddressHeader(option: unknown): void {
  if (option === undefined) return;
  if (isToken(option)) return;
  const expected = 'the name of a header, such as "cf-connecting-ip"';
  throw new TypeError(`addressHeader is ${JSON.stringify(option)}; expected ${expected}`);
}

/**
 * The client that a platform names in `header`. Whoever can open a socket to us could write that
 * too, so there it counts only from a trusted proxy. It has no fallback to `X-Forwarded-For`, which
 * such a platform may leave to the client.
 */
export function namedClientOf(
  request: Request,
  header: string,
  socket: { readonly peer: string | undefined } | undefined,
  trusts: Trust = () => false,
): Client {
  const peer = socket?.peer;
  if (socket !== undefined && !trusts(peer && normalAddress(peer), 0)) return DIRECT;
  const entries = entriesOf(request, header);
  const address = entries.length === 1 ? addressIn(entries[0]) : undefined;
  return { address, scheme: clientOf(request, peer, trusts).scheme };
}

/** Some proxies name a WebSocket handshake's scheme. */
const SCHEMES = new Map([["http", "http"], ["ws", "http"], ["https", "https"], ["wss", "https"]]);

function entriesOf(request: Request, name: string): string[] {
  try {
    return request.headers.get(name)?.split(",") ?? [];
  } catch {
    // Deno has forgotten the request. In a timer or a listener, an error would end the process.
    return [];
  }
}

function addressIn(entry: string): string | undefined {
  const text = entry.trim();
  // Some proxies add the port, which changes with every connection.
  const withPort = /^\[(.*)\](?::\d+)?$|^([\d.]+):\d+$/.exec(text);
  return normalAddress(withPort?.[1] ?? withPort?.[2] ?? text);
}
