import type { FetchQuirks } from "../host.ts";
import { webHost } from "../web_host.ts";

/** What the `fetch` of Node.js does on its own. */
export const nodeFetch: FetchQuirks = {
  takesLengthFromStream: false,
  decodes(encoding): boolean {
    const known = ["gzip", "x-gzip", "deflate", "br", ...decodesZstd() ? ["zstd"] : []];
    return encoding.toLowerCase().split(",").every((coding) => known.includes(coding.trim()));
  },
  plainInit(headers): RequestInit {
    // It adds `no-cache` to a conditional request, and servers such as Express then never send 304.
    const isConditional = headers.has("if-none-match") || headers.has("if-modified-since");
    if (isConditional && !headers.has("cache-control")) headers.set("cache-control", "max-age=0");
    return webHost.fetch.plainInit(headers);
  },
  // Unless redirects are errors, it copies each request, and never reads the copy: a stream cannot be
  // sent twice. No option prevents that. Only the caller's name tells this `tee` from that of
  // `request.clone()`, which needs both branches.
  unbuffered(body): ReadableStream {
    const { tee } = body;
    body.tee = () =>
      new Error().stack?.includes("httpNetworkOrCacheFetch")
        ? [new ReadableStream(), body]
        : tee.call(body);
    return body;
  },
};

function decodesZstd(): boolean {
  const [major, minor] = (globalThis.process.versions.undici ?? "0.0").split(".").map(Number);
  return major > 7 || (major === 7 && minor >= 11);
}
