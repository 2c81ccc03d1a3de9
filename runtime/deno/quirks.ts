import { streamOf, withBody } from "../../internal/responses.ts";
import type { OwnServer, Quirks } from "../host.ts";
import { upgradeAnswer, UPGRADES_ARE_EAGER, wasUpgraded, watchForUpgrade } from "./upgrade.ts";

// Deno has no classes for these, only messages. A lost upload has one for each protocol.
const LOST_UPLOAD =
  /^Cannot read (?:request )?body as underlying|^error reading a body from connection/;
const BAD_HANDSHAKE =
  /^Invalid Header: '(?:upgrade|connection|sec-websocket-key)' header must|^Protocol '.*' not in the request's protocol list/;

/** `Deno.serve`, where a router is given to it without `serve`. */
const bareServer: OwnServer = {
  receive(request): void {
    if (UPGRADES_ARE_EAGER) watchForUpgrade(request);
  },
  answer(request, info, response): Response {
    if (wasUpgraded(request, info)) return upgradeAnswer(request, response);
    return request.method === "HEAD" ? withUnknownLength(response) : response;
  },
};

/** Deno's work-arounds. */
export const denoQuirks: Quirks = {
  timersEndWithRequest: false,
  upgradeNeedsOriginal: true,
  signalOf: closeSignalOf,
  ownServer: (info) =>
    typeof info === "object" && info !== null && "completed" in info ? bareServer : undefined,
  isLostUpload: (error) => error instanceof Error && LOST_UPLOAD.test(error.message),
  // A pipe from the body to a file runs outside JavaScript, and ends with one of these.
  isCutUpload: (error) =>
    error instanceof Error && /^(?:AssertionError|BadResource|Http|Interrupted)$/.test(error.name),
  isBadHandshake: (error) => error instanceof TypeError && BAD_HANDSHAKE.test(error.message),
};

/** For HEAD, a null body claims `Content-Length: 0`, where an empty stream claims nothing. */
export function withUnknownLength(bodiless: Response): Response {
  const { status, headers } = bodiless;
  const isKnown = headers.has("content-length") || [101, 204, 205, 304].includes(status);
  return isKnown ? bodiless : withBody(bodiless, streamOf(null));
}

let warningMuted = false;

/**
 * The request's own signal. On Deno it fires when the client leaves, and also once the response has
 * been sent.
 *
 * Only this signal tells of a client that leaves while its handler works. Deno warns, once, that it
 * fires after normal responses too. The caller allows for that, and the user's code did nothing to
 * earn the warning, so that one line is dropped.
 */
export function closeSignalOf(request: Request): AbortSignal {
  if (!warningMuted) muteWarning();
  return request.signal;
}

function muteWarning(): void {
  warningMuted = true;
  const { warn } = console;
  console.warn = function filter(...values: unknown[]): void {
    const [first] = values;
    if (typeof first !== "string" || !first.startsWith("Deno.serve: request.signal aborts")) {
      return warn.apply(console, values);
    }
    if (console.warn === filter) console.warn = warn;
  };
}
