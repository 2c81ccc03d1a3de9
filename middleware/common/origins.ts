import { whenReady } from "../../internal/when_ready.ts";
import type { AnyState, Context } from "../../router/mod.ts";

/**
 * A set of origins: one or a list, such as `https://example.com` and `https://*.example.com`, or a
 * function that gives `true` for each that belongs.
 */
export type Origins<App = unknown, State = AnyState> =
  | string
  | readonly string[]
  | ((origin: string, ctx: Context<App, State>) => boolean | Promise<boolean>);

/** Whether the value of an `Origin` header is in the set. */
export type OriginTest<App, State> = (
  origin: string,
  ctx: Context<App, State>,
) => boolean | Promise<boolean>;

const ORIGIN = /^([a-z][a-z\d+.-]*:\/\/)(\*\.)?([^\s/?#@*\\,]+)\/?$/i;
const LABELS = /^[a-z\d_-]+(?:\.[a-z\d_-]+)*$/;

/** The test for an `origins` option. It throws for an entry that no browser would ever send. */
export function originTest<App, State>(
  middleware: string,
  origins: Origins<App, State>,
): OriginTest<App, State> {
  if (typeof origins === "function") {
    return (origin, ctx) => whenReady(origins(origin, ctx), (verdict) => verdict === true);
  }
  const exact = new Set<string>();
  const patterns: { scheme: string; suffix: string }[] = [];
  for (const entry of [origins].flat()) {
    const { scheme, isPattern, host } = parseEntry(middleware, entry);
    if (isPattern) patterns.push({ scheme, suffix: `.${host}` });
    else exact.add(scheme + host);
  }
  return (origin) =>
    exact.has(origin) ||
    patterns.some(({ scheme, suffix }) =>
      origin.startsWith(scheme) && origin.endsWith(suffix) &&
      LABELS.test(origin.slice(scheme.length, -suffix.length))
    );
}

/** An entry as browsers write it: lower case, Punycode, no default port and no slash. */
function parseEntry(
  middleware: string,
  entry: unknown,
): { scheme: string; isPattern: boolean; host: string } {
  const parts = typeof entry === "string" ? ORIGIN.exec(entry) : null;
  const refuse = (expected: string): never => {
    const shown = typeof entry === "string" ? JSON.stringify(entry) : String(entry);
    throw new TypeError(`${middleware} origins has ${shown}; expected ${expected}`);
  };
  if (parts === null || !URL.canParse(parts[1] + parts[3])) {
    return refuse(
      'an origin with no path, such as "https://example.com" or "https://*.example.com"',
    );
  }
  const { protocol, host, hostname } = new URL(parts[1] + parts[3]);
  const isPattern = parts[2] !== undefined;
  if (isPattern && !/[^.]\.[^.]|^localhost$/.test(hostname)) {
    refuse('a domain of your own after the "*."');
  }
  return { scheme: `${protocol}//`, isPattern, host };
}
