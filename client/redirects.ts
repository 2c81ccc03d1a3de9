// Left to itself, `fetch` turns a POST that meets a 301 into a GET, gives our headers to any
// origin, and hides the cookies that a redirect sets. So the client follows redirects by hand.
import { isSchema } from "../contract/endpoint.ts";
import type { CookieJar } from "./cookie_jar.ts";
import type { Encoded, Target } from "./encode.ts";
import { badAnswer, discard } from "./failures.ts";

/** One request of a call. */
export interface Hop {
  readonly method: string;
  readonly headers: Headers;
  readonly body: Encoded["body"];
  readonly redirect?: "manual";
}

/** As many as `fetch` follows. */
const MAX_REDIRECTS = 20;

/** The headers that say what is sent and wanted, and not who asks. Only these leave the origin. */
const NEUTRAL =
  /^(?:accept|content-|if-|(?:range|user-agent|last-event-id|idempotency-(?:key|cancel))$)/;

let isBrowser: boolean | undefined;

/** Sends a call to `url`, and gives the response that its redirects end in. */
export async function followRedirects(
  { name, endpoint, jar }: Target & { readonly jar: CookieJar | undefined },
  url: URL,
  { method, headers, body }: Hop,
  request: (url: URL, hop: Hop) => Promise<Response>,
): Promise<Response> {
  // A browser shows scripts no redirect, and is the only place where they cannot set a cookie.
  isBrowser ??= !new Request(url, { headers: { cookie: "a" } }).headers.has("cookie");
  if (isBrowser) return await request(url, { method, headers, body });

  const home = [url.origin, url.origin.replace("http:", "https:")];
  for (let count = 0;; count++) {
    const cookies = home.includes(url.origin) ? jar : undefined;
    const sent = new Headers(headers);
    cookies?.give(url, sent);
    const response = await request(url, { method, headers: sent, body, redirect: "manual" });
    cookies?.take(url, response.headers);

    const { status } = response;
    const location = /30[12378]/.test(`${status}`) && response.headers.get("location");
    const isDone = status === 303 || (status === 302 && method === "POST");
    // With no URL it comes from `router.fetch`, and a test wants to see the redirect itself.
    const isWanted = !response.url && !endpoint.events && !endpoint.responses &&
      !isSchema(endpoint.response) &&
      (endpoint.response || isDone);
    if (!location || isWanted) {
      return count ? Object.defineProperty(response, "redirected", { value: true }) : response;
    }

    discard(response);
    const refuse = (reason: string): never => {
      // A query often holds keys.
      throw badAnswer(`${name} got a ${status} to ${location.split("?")[0]}, but ${reason}`);
    };
    try {
      // Servers send UTF-8, and `Headers` shows each byte as one character.
      url = new URL(location.replace(/[\x80-\xff]/g, escape), url);
    } catch {
      refuse("that is no http URL");
    }
    if (!/^https?:/.test(url.href)) refuse("that is no http URL");
    if (count === MAX_REDIRECTS) refuse(`it follows only ${MAX_REDIRECTS} redirects`);
    if (isDone) {
      if (method !== "HEAD") method = "GET";
      body = undefined;
    }
    if (method === "POST" && status === 301) refuse("a POST would become a GET; correct baseUrl");
    if (body instanceof ReadableStream) refuse("a stream cannot be sent again");
    headers = new Headers(
      [...headers].filter(([header]) =>
        (home.includes(url.origin) || NEUTRAL.test(header)) && !(isDone && /^content-/.test(header))
      ),
    );
  }
}
