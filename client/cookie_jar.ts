interface Cookie {
  readonly pair: string;
  readonly path: string;
  readonly expires: number;
}

/** Browsers keep about this many for one site. Past it, the cookie that was set first goes. */
const MAX_COOKIES = 180;

/**
 * The cookies of one service. They go to no other host, so `Domain` has no meaning here; and
 * `Secure` has none, so that a service can be tested without TLS. In a browser the jar is not used.
 */
export class CookieJar {
  readonly #cookies = new Map<string, Cookie>();

  /** Keeps what a response to a request for `url` sets. */
  take(url: URL, headers: Headers): void {
    for (const line of headers.getSetCookie?.() ?? []) {
      const attribute = (name: string): string | undefined =>
        new RegExp(`;\\s*${name}=([^;]*)`, "i").exec(line)?.[1].trim();
      const pair = line.split(";")[0].trim();
      const given = attribute("path");
      const path = given?.startsWith("/") ? given : url.pathname.replace(/\/[^/]*$/, "") || "/";
      const expires = [
        Date.now() + Number(attribute("max-age")) * 1000,
        Date.parse(attribute("expires") ?? ""),
      ].find((time) => !Number.isNaN(time)) ?? Infinity;

      const key = `${pair.split("=")[0]};${path}`;
      this.#cookies.delete(key);
      if (expires > Date.now()) this.#cookies.set(key, { pair, path, expires });
      if (this.#cookies.size > MAX_COOKIES) {
        this.#cookies.delete(this.#cookies.keys().next().value!);
      }
    }
  }

  /** Adds the cookies for `url` to a request's headers, longer paths first (RFC 6265). */
  give({ pathname }: URL, headers: Headers): void {
    const pairs = [...this.#cookies.values()]
      .filter(({ path, expires }) =>
        expires > Date.now() &&
        (pathname === path || pathname.startsWith(path.endsWith("/") ? path : `${path}/`))
      )
      .sort((a, b) => b.path.length - a.path.length)
      .map(({ pair }) => pair);
    if (pairs.length > 0) {
      headers.set("cookie", [headers.get("cookie") ?? [], pairs].flat().join("; "));
    }
  }
}
