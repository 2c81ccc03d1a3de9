import type { Host } from "../host.ts";
import { webHost } from "../web_host.ts";

/** Bun. */
export const bunHost: Host = {
  ...webHost,
  fetch: {
    ...webHost.fetch,
    plainInit: (headers) => ({ ...webHost.fetch.plainInit(headers), decompress: false }),
  },
};
