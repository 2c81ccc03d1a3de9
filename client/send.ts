import { KEY_HEADER, STATUS_HEADER } from "../internal/idempotency_headers.ts";
import type { CookieJar } from "./cookie_jar.ts";
import type { Encoded, Target } from "./encode.ts";
import { discard, lostConnection, timedOut } from "./failures.ts";
import type { CallOptions, ClientOptions } from "./options.ts";
import { followRedirects, type Hop } from "./redirects.ts";

/** All that one call needs, for each of its attempts. */
export interface Call extends Target, Encoded {
  readonly client: ClientOptions;
  readonly options: CallOptions;
  readonly jar: CookieJar | undefined;
  /** For an `idempotent` endpoint. Its value is fixed by the first attempt. */
  readonly key: {
    value: string | undefined;
    /** Whether the handler may have run, with an outcome that the client has not seen. */
    isInDoubt?: boolean;
  } | undefined;
}

const IDEMPOTENT = ["GET", "HEAD", "PUT", "DELETE", "OPTIONS"];

/** Whether sending a call twice does what sending it once does. */
export function isRepeatable({ endpoint, body, key }: Call): boolean {
  return (key !== undefined || IDEMPOTENT.includes(endpoint.method)) &&
    !(body instanceof ReadableStream);
}

/** Makes one attempt. The timeout also covers `read`, which gets the response. */
export async function send<Result>(
  call: Call,
  read: (response: Response) => Result | Promise<Result>,
): Promise<Result> {
  const { timeout = call.client.timeout ?? Infinity, signal: given } = call.options;
  if (timeout === Infinity) return await unlessAborted(given, () => exchange(call, given, read));

  const deadline = new AbortController();
  const timer = setTimeout(() => deadline.abort(timedOut(call.name, timeout)), timeout);
  const signal = given ? AbortSignal.any([given, deadline.signal]) : deadline.signal;
  try {
    return await unlessAborted(signal, () => exchange(call, signal, read));
  } finally {
    clearTimeout(timer);
  }
}

/** Does not wait for work that ignores its signal, as `router.fetch` or a `headers` function may. */
export function unlessAborted<Result>(
  signal: AbortSignal | undefined,
  work: () => Promise<Result>,
): Promise<Result> {
  if (signal === undefined) return work();
  return new Promise((resolve, reject) => {
    signal.throwIfAborted();
    const abort = (): void => reject(signal.reason);
    signal.addEventListener("abort", abort);
    work().then(resolve, reject).finally(() => signal.removeEventListener("abort", abort));
  });
}

async function exchange<Result>(
  call: Call,
  signal: AbortSignal | undefined,
  read: (response: Response) => Result | Promise<Result>,
): Promise<Result> {
  const { client, options, endpoint: { method }, body, key } = call;
  const { fetch: ownFetch, credentials } = client;
  async function request(url: URL, hop: Hop): Promise<Response> {
    signal?.throwIfAborted();
    // workerd refuses `credentials` even when it is undefined. A stream cannot be sent without `duplex`.
    const init = { ...hop, signal, duplex: "half", ...credentials && { credentials } };
    try {
      return await (ownFetch ? ownFetch(new Request(url, init)) : fetch(url, init));
    } catch (cause) {
      throw lostConnection(call.name, cause);
    }
  }

  const url = urlOf(call);
  const headers = await headersOf(call);
  const wasInDoubt = key?.isInDoubt;
  if (key) key.isInDoubt = true;
  const response = await followRedirects(call, url, { method, headers, body }, request);
  try {
    signal?.throwIfAborted();
    if (key) {
      const status = response.headers.get(STATUS_HEADER);
      key.isInDoubt = status
        ? !/kept|released/.test(status)
        : wasInDoubt || mayHaveRun(call, response);
    }
    await client.onResponse?.(response);
    await options.onResponse?.(response);
  } catch (error) {
    discard(response);
    throw error;
  }
  return await read(response);
}

/**
 * A proxy answers 502, 503 or 504 whatever has happened, and whoever refuses says when to come back.
 * After the handler's redirect, as with a 303, a failure is another route's.
 */
function mayHaveRun({ path }: Call, { status, headers, redirected, url }: Response): boolean {
  return status < 400 || (status > 500 && !headers.has("retry-after")) ||
    (redirected && !url.endsWith(path));
}

function urlOf({ client: { baseUrl = "/", fetch }, path }: Call): URL {
  const page = (globalThis as { location?: { href: string } }).location?.href;
  if (!page && !fetch && !/^http/i.test(String(baseUrl))) {
    throw new TypeError(
      `createClient's baseUrl is "${baseUrl}", but outside a browser it must be a whole URL, such ` +
        'as "https://example.com/api"',
    );
  }
  const base = new URL(baseUrl, page || "http://localhost").href.replace(/\/+$/, "");
  // As in a group, the pattern "/" is the prefix itself.
  return new URL(base + path.replace(/^\/(?=\?|$)/, ""));
}

/** The client's headers, replaced by those of the call's options, and then by those of its input. */
async function headersOf({ client, options, headers: own, key }: Call): Promise<Headers> {
  const headers = new Headers();
  for (const source of [client.headers, options.headers, own]) {
    const given = (typeof source === "function" ? await source() : source) ?? {};
    const pairs: [string, string | undefined][] = Symbol.iterator in given
      ? [...given as Iterable<[string, string]>]
      : Object.entries(given);
    for (const [name] of pairs) headers.delete(name);
    for (const [name, value] of pairs) if (value !== undefined) headers.append(name, value);
  }
  if (key) {
    key.value ??= headers.get(KEY_HEADER)?.replace(/^"(.*)"$/, (text) => JSON.parse(text)) ??
      randomKey();
    // For printable ASCII, this is the quoted string of the IETF draft.
    headers.set(KEY_HEADER, JSON.stringify(key.value));
  }
  return headers;
}

/** A page that is served without TLS has no `randomUUID`. */
function randomKey(): string {
  return crypto.getRandomValues(new Uint32Array(4)).join("-");
}
