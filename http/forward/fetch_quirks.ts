// What each runtime's `fetch` does to a message on its own, as far as a proxy has to undo it.

/** The runtime, by the name that it gives itself. Node.js 20 gives none. */
function runtime(): "deno" | "bun" | "workerd" | "node" {
  if ("Deno" in globalThis) return "deno";
  if ("Bun" in globalThis) return "bun";
  return globalThis.navigator?.userAgent === "Cloudflare-Workers" ? "workerd" : "node";
}

/**
 * Whether `fetch` has decoded a body whose `Content-Encoding` still says `encoding`. Nothing on the
 * response tells. The request asked for `identity`, so this is about upstreams that compress anyway.
 */
export function isDecodedByFetch(encoding: string): boolean {
  switch (runtime()) {
    // Deno leaves the body alone after a request for `identity`; older ones decode it and remove the
    // header. Bun is told not to decode.
    case "deno":
    case "bun":
      return false;
    case "workerd":
      return encoding === "gzip" || encoding === "br";
    case "node": {
      const known = ["gzip", "x-gzip", "deflate", "br", ...nodeDecodesZstd() ? ["zstd"] : []];
      return encoding.toLowerCase().split(",").every((coding) => known.includes(coding.trim()));
    }
  }
}

function nodeDecodesZstd(): boolean {
  const { process } = globalThis as { process?: { versions?: { undici?: string } } };
  const [major, minor] = (process?.versions?.undici ?? "0.0").split(".").map(Number);
  return major > 7 || (major === 7 && minor >= 11);
}

/**
 * Whether `fetch` ignores `Content-Length` for a stream. Deno sends a length only for a stream that
 * comes straight from its own server, and some upstreams refuse a body without one.
 */
export function takesLengthFromStream(): boolean {
  return runtime() === "deno";
}

/** Whether an error in the chain of a failed `fetch` says that such a stream has lost its client. */
export function isLostClient(link: unknown): boolean {
  return link instanceof Error &&
    /^Cannot read (?:request )?body as underlying|^error reading a body from conn/.test(
      link.message,
    );
}

/** The settings with which `fetch` changes the least. It may add to `headers`. */
export function plainInit(headers: Headers): RequestInit {
  const name = runtime();
  // Node adds `no-cache` to a conditional request, and servers such as Express then never send 304.
  const isConditional = headers.has("if-none-match") || headers.has("if-modified-since");
  if (name === "node" && isConditional && !headers.has("cache-control")) {
    headers.set("cache-control", "max-age=0");
  }
  const extra = { duplex: "half", ...name === "bun" && { decompress: false } };
  return { headers, redirect: "manual", ...extra };
}

/**
 * Keeps Node's `fetch` from holding all of `body` in memory. Unless redirects are errors, it copies
 * each request, and never reads the copy: a stream cannot be sent twice. No option prevents that.
 * Only the caller's name tells this `tee` from that of `request.clone()`, which needs both branches.
 */
export function withoutSpareCopy(body: ReadableStream): ReadableStream {
  if (runtime() !== "node") return body;
  const { tee } = body;
  body.tee = () =>
    new Error().stack?.includes("httpNetworkOrCacheFetch")
      ? [new ReadableStream(), body]
      : tee.call(body);
  return body;
}
