const IPV4 = /^(?:(?:25[0-5]|2[0-4]\d|1\d\d|[1-9]?\d)\.){3}(?:25[0-5]|2[0-4]\d|1\d\d|[1-9]?\d)$/;

/**
 * One spelling for each IP address, or `undefined` for what is none. An IPv4 address that is mapped
 * into IPv6, as a listener on "::" sees it, becomes the IPv4 address.
 */
export function normalAddress(text: string): string | undefined {
  if (IPV4.test(text)) return text;
  const address = text.replace(/%.*/, "");
  if (!/^[\da-f:.]{2,45}$/i.test(address) || !URL.canParse(`http://[${address}]`)) return undefined;
  const normal = new URL(`http://[${address}]`).hostname.slice(1, -1);
  const mapped = /^::ffff:(\w+):(\w+)$/.exec(normal)?.slice(1).map((group) => parseInt(group, 16));
  return mapped?.flatMap((group) => [group >> 8, group & 255]).join(".") ?? normal;
}

/** The eight 16-bit groups of a normal address. An IPv4 address is mapped into IPv6. */
export function groupsOf(address: string): number[] {
  if (!address.includes(":")) {
    const [a, b, c, d] = address.split(".").map(Number);
    return [0, 0, 0, 0, 0, 0xffff, a << 8 | b, c << 8 | d];
  }
  const [head, tail = []] = address.split("::")
    .map((half) => half ? half.split(":").map((group) => parseInt(group, 16)) : []);
  return [...head, ...Array<number>(8 - head.length - tail.length).fill(0), ...tail];
}

/** A test of normal addresses for "10.0.0.0/8" or one address, or `undefined` for other text. */
export function parseRange(text: string): ((address: string) => boolean) | undefined {
  const [, base = "", size] = /^([^/]+)(?:\/(\d{1,3}))?$/.exec(text) ?? [];
  const start = normalAddress(base);
  const bits = size === undefined ? 128 : Number(size) + (base.includes(":") ? 0 : 96);
  if (start === undefined || bits > 128) return undefined;
  if (bits === 128) return (address) => address === start;
  const groups = groupsOf(start);
  return (address) =>
    groupsOf(address).every((group, i) => {
      const free = Math.min(Math.max(16 * (i + 1) - bits, 0), 16);
      return group >> free === groups[i] >> free;
    });
}
