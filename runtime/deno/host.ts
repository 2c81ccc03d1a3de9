import type { Host } from "../host.ts";
import { webHost } from "../web_host.ts";
import {
  hasBody,
  headerListOf,
  headerOf,
  isKnownImmutable,
  jsonResponse,
  takeArrivedBody,
} from "./fields.ts";
import { denoOutput } from "./output.ts";
import { denoQuirks } from "./quirks.ts";
import { DenoUpload } from "./upload.ts";

/** Deno. */
export const denoHost: Host = {
  shortcuts: {
    ...webHost.shortcuts,
    headerOf,
    takeArrivedBody,
    // By the Fetch standard, no constructor gives headers the guard "immutable".
    isFromServer: (request) => isKnownImmutable(request.headers),
    jsonResponse,
    hasBody,
    headerListOf,
    // Deno's own call takes a quarter of the time of its `node:fs`.
    fileVersion(path): Record<"dev" | "ino" | "size" | "mtimeMs" | "ctimeMs", number> {
      const { dev, ino, size, mtime, ctime } = Deno.statSync(path);
      return { dev, ino: ino ?? 0, size, mtimeMs: Number(mtime), ctimeMs: Number(ctime) };
    },
  },
  quirks: denoQuirks,
  // Deno leaves a body alone after a request for `identity`; older ones decode it and remove the
  // header.
  fetch: { ...webHost.fetch, takesLengthFromStream: true },
  output: denoOutput,
  uploadOf: (request) => new DenoUpload(request),
  upgradeWebSocket: (request, protocol) => Deno.upgradeWebSocket(request, { protocol }),
  // Trying and catching would not do: in a terminal, Deno stops at a prompt first.
  isAllowed: (permission) =>
    (Deno.permissions?.querySync?.(permission).state ?? "granted") === "granted",
};
