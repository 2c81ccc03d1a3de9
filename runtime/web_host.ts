import type { Host } from "./host.ts";
import { StreamUpload } from "./upload.ts";

/** A runtime of which only the standard APIs are known. The others begin from it. */
export const webHost: Host = {
  shortcuts: {
    headerOf: (request, name) => request.headers.get(name),
    takeArrivedBody: () => undefined,
    isFromServer: () => false,
    response: (body, init) => new Response(body, init),
    jsonResponse: (body, init) => Response.json(body, init),
    native: (response) => response,
    hasBody: (response) => response.body !== null,
    headerListOf: () => undefined,
  },
  quirks: {
    timersEndWithRequest: false,
    upgradeNeedsOriginal: false,
    signalOf: (request) => request.signal,
    ownServer: () => undefined,
    isLostUpload: () => false,
    isCutUpload: () => false,
    isBadHandshake: () => false,
  },
  fetch: {
    decodes: () => false,
    takesLengthFromStream: false,
    plainInit: (headers) => ({ headers, redirect: "manual", duplex: "half" } as RequestInit),
    unbuffered: (body) => body,
  },
  output: {
    isTerminal: (name) => globalThis.process?.[name]?.isTTY ?? false,
    findDirectWrite: () => undefined,
    beforeEnd: () => undefined,
  },
  uploadOf: (request) => new StreamUpload(request),
  isAllowed: () => true,
};
