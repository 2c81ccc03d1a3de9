import type { Host } from "../host.ts";
import { webHost } from "../web_host.ts";
import { nodeFetch } from "./fetch_quirks.ts";
import { borrow, lightJson, LightResponse, lightResponse } from "./light_response.ts";
import { nodeOutput } from "./output.ts";

/** Node.js. */
export const nodeHost: Host = {
  ...webHost,
  shortcuts: {
    ...webHost.shortcuts,
    response: lightResponse,
    jsonResponse: lightJson,
    borrow,
    native: LightResponse.toNative,
    hasBody: LightResponse.hasBody,
    headerListOf: LightResponse.headerListOf,
  },
  fetch: nodeFetch,
  output: nodeOutput,
};
