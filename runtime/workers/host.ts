import type { Host } from "../host.ts";
import { webHost } from "../web_host.ts";

/** Cloudflare Workers. */
export const workersHost: Host = {
  ...webHost,
  quirks: { ...webHost.quirks, timersEndWithRequest: true },
  fetch: { ...webHost.fetch, decodes: (encoding) => encoding === "gzip" || encoding === "br" },
};
