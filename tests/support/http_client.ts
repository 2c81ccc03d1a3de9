import { once } from "node:events";
import http from "node:http";
import http2 from "node:http2";
import https from "node:https";
import { Duplex, Readable } from "node:stream";
import { createBrotliDecompress, createGunzip } from "node:zlib";
import { runtime } from "./runtime.ts";

const DECODERS = { gzip: createGunzip, br: createBrotliDecompress };

export interface ClientOptions {
  /** The certificate to trust. */
  ca: string;
  /** Speak only HTTP/2, and not only HTTP/1.1. */
  http2?: boolean;
  /** The loopback address to connect from. */
  localAddress?: string;
  /** With false, each HTTP/1.1 request gets a connection of its own. */
  keepAlive?: boolean;
}

export interface HttpClient extends Disposable {
  fetch(url: string | URL, init?: RequestInit): Promise<Response>;
  close(): void;
}

/** A `fetch` with connections of its own, which follows no redirect. Use `using`. */
export function createHttpClient(options: ClientOptions): HttpClient {
  return runtime === "deno" ? denoClient(options) : nodeClient(options);
}

/** The `node:http2` of an older Deno cannot do this, and Deno's own is a second make of client. */
function denoClient({ ca, http2 = false, localAddress, keepAlive = true }: ClientOptions) {
  const client = Deno.createHttpClient({
    caCerts: [ca],
    http1: !http2,
    http2,
    localAddress,
    ...!keepAlive && { poolMaxIdlePerHost: 0 },
  });
  return Object.assign(client, {
    fetch: (url, init) => fetch(url, { client, redirect: "manual", ...init }),
  });
}

function nodeClient({ ca, http2: isHttp2, localAddress, keepAlive = true }: ClientOptions) {
  const agents = {
    "http:": new http.Agent({ keepAlive }),
    "https:": new https.Agent({ keepAlive, ca }),
  };
  const sessions = new Map<string, http2.ClientHttp2Session>();
  const everySession: http2.ClientHttp2Session[] = [];

  function overHttp1(url: URL, method: string, headers: Record<string, string>) {
    const { request } = url.protocol === "https:" ? https : http;
    const outgoing = request(url, { method, headers, localAddress, agent: agents[url.protocol] });
    const head = once(outgoing, "response").then(([incoming]) => ({
      status: incoming.statusCode,
      headers: incoming.headers,
      incoming,
      isWhole: () => incoming.complete,
    }));
    return { outgoing, head, abort: () => outgoing.destroy() };
  }

  function overHttp2(url: URL, method: string, headers: Record<string, string>) {
    let session = sessions.get(url.origin);
    if (!session || session.closed || session.destroyed) {
      // With the default windows of 64 KiB, a large body takes seconds.
      const settings = { initialWindowSize: 2 << 20 };
      session = http2.connect(
        url.origin,
        { ca, localAddress, settings },
        (session) => session.setLocalWindowSize(5 << 20),
      ).on("error", () => {});
      sessions.set(url.origin, session);
      everySession.push(session);
    }
    const pseudo = { ":method": method, ":path": url.pathname + url.search };
    // `close(CANCEL)` would first end the upload, as if it were whole.
    const reset = new AbortController();
    const outgoing = session.request({ ...pseudo, ...headers }, { signal: reset.signal });
    const head = once(outgoing, "response").then(([{ ":status": status, ...headers }]) => ({
      status,
      headers,
      incoming: outgoing,
      isWhole: () => !outgoing.rstCode,
    }));
    return { outgoing, head, abort: () => reset.abort() };
  }

  async function send(target: string | URL, init: RequestInit = {}) {
    const { signal } = init;
    signal?.throwIfAborted();
    const request = new Request(target, { ...init, signal: null, duplex: "half" });
    const headers = { "accept-encoding": "gzip, br", ...Object.fromEntries(request.headers) };
    const isStream = init.body instanceof ReadableStream;
    const whole = isStream || !request.body ? undefined : await request.arrayBuffer();
    if (whole) headers["content-length"] = `${whole.byteLength}`;
    if (isStream && !isHttp2) headers["transfer-encoding"] = "chunked";

    const open = isHttp2 ? overHttp2 : overHttp1;
    const { outgoing, head, abort } = open(new URL(target), request.method, headers);
    const failure = (cause: unknown) =>
      signal?.aborted ? signal.reason : new TypeError("fetch failed", { cause });
    signal?.addEventListener("abort", abort);
    outgoing.on("error", () => {});
    if (isStream) {
      Readable.fromWeb(request.body).on("error", (error) => outgoing.destroy(error)).pipe(outgoing);
    } else outgoing.end(whole && new Uint8Array(whole));

    const answer = await new Promise((resolve, reject) => {
      head.then(resolve, (error) => reject(failure(error)));
      outgoing.on("close", () => setTimeout(() => reject(failure("closed with no answer"))));
    });
    return toResponse(answer, request.method, abort, failure);
  }

  function close() {
    for (const each of [...Object.values(agents), ...everySession]) each.destroy();
  }
  return { fetch: send, close, [Symbol.dispose]: close };
}

function toResponse({ status, headers: fields, incoming, isWhole }, method, abort, failure) {
  const headers = new Headers();
  for (const [name, values] of Object.entries(fields)) {
    for (const value of [values].flat()) headers.append(name, value);
  }
  if (method === "HEAD" || [204, 205, 304].includes(status)) {
    incoming.resume();
    return new Response(null, { status, headers });
  }
  let body = new ReadableStream({
    start(controller) {
      let isOver = false;
      incoming.on("data", (chunk) => {
        if (incoming.isCancelled) return;
        controller.enqueue(new Uint8Array(chunk));
        if (controller.desiredSize <= 0) incoming.pause();
      }).on("end", () => {
        isOver = isWhole();
        if (isOver && !incoming.isCancelled) controller.close();
      }).on("error", () => {})
        .on("close", () => isOver || controller.error(failure("the body was cut")));
    },
    pull: () => void incoming.resume(),
    cancel() {
      incoming.isCancelled = true;
      abort();
    },
  });
  const decoder = DECODERS[headers.get("content-encoding")];
  if (decoder) body = body.pipeThrough(Duplex.toWeb(decoder()));
  return new Response(body, { status, headers });
}
