import type { Host } from "../host.ts";
import { webHost } from "../web_host.ts";
import { upgradeWebSocket } from "./websocket.ts";

/** Cloudflare Workers. */
export const workersHost: Host = {
  ...webHost,
  quirks: { ...webHost.quirks, timersEndWithRequest: true, upgradesByResponse: true },
  fetch: { ...webHost.fetch, decodes: (encoding) => encoding === "gzip" || encoding === "br" },
  upgradeWebSocket,
};
