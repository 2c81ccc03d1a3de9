import { directWriteTo } from "../direct_write.ts";
import type { Host } from "../host.ts";
import { nodeOutput } from "../node/output.ts";
import { webHost } from "../web_host.ts";
import { noteFile } from "./files.ts";
import { borrow, hasBody, jsonResponse, wholeResponse } from "./responses.ts";

/** Bun. */
export const bunHost: Host = {
  ...webHost,
  shortcuts: {
    ...webHost.shortcuts,
    response: wholeResponse,
    jsonResponse,
    borrow,
    hasBody,
    noteFile,
  },
  quirks: { ...webHost.quirks, isLostUpload: isClosedRead, isCutUpload: isClosedRead },
  fetch: {
    ...webHost.fetch,
    plainInit: (headers) => ({ ...webHost.fetch.plainInit(headers), decompress: false }),
  },
  output: {
    ...nodeOutput,
    // Bun's console writes to the descriptor at once, so lines through a stream could fall behind.
    findDirectWrite() {
      const { writeSync } = globalThis.process.getBuiltinModule("node:fs");
      return directWriteTo((bytes) => writeSync(1, bytes));
    },
  },
};

/** Bun fails the read of a body in this way when the client leaves, and when it is answered. */
function isClosedRead(error: unknown): boolean {
  return error instanceof DOMException && error.message === "The connection was closed.";
}
