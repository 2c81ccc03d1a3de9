import {
  checkFunction,
  checkNumber,
  checkOptionNames,
  MAX_DELAY,
  refuseOption,
} from "../../internal/check_option.ts";

/** The settings of `forward`. */
export interface ForwardOptions {
  /** The path to add to the upstream's URL, percent-encoded. Default: the request's own. */
  path?: string;
  /** Headers to set on the upstream's request. A value of `null` removes the client's header. */
  headers?: Headers | Readonly<Record<string, string | null>>;
  /**
   * The request's context, from which `X-Forwarded-For`, `-Host` and `-Proto` are set. Without it
   * the upstream gets none of them: those that came with the request are always removed.
   */
  client?: { readonly clientAddress: string | undefined; readonly url: URL };
  /**
   * Milliseconds until the upstream's response must begin, upload included. Default: the request's
   * own deadline, from `serve` or the route's `limits.time`; or 30,000 where it has none.
   */
  timeout?: number;
  /** Cancels the exchange, as a client that leaves does. */
  signal?: AbortSignal;
  /** Sends the request in place of the global `fetch`, such as with a private certificate authority. */
  fetch?: (url: string, init: RequestInit) => Response | Promise<Response>;
}

const NAMES = ["path", "headers", "client", "timeout", "signal", "fetch"];

/** Throws for an option that is unknown or of the wrong kind. */
export function checkOptions(options: ForwardOptions): void {
  if (typeof options === "object" && options !== null && "responseHeaders" in options) {
    throw new TypeError("forward got a context for its options: write { client: ctx }");
  }
  checkOptionNames("forward", options, NAMES);
  const { path, headers, client, timeout, signal, fetch } = options;
  if (path !== undefined && typeof path !== "string") {
    refuseOption("forward path", path, "a string");
  }
  // A function or a promise has no entries, so it would remove none of the client's headers.
  if (headers && (typeof headers !== "object" || headers instanceof Promise)) {
    refuseOption("forward headers", headers, "an object or Headers");
  }
  if (client !== undefined && !(client?.url instanceof URL)) {
    refuseOption("forward client", client, "the request's context");
  }
  if (signal !== undefined && !(signal instanceof AbortSignal)) {
    refuseOption("forward signal", signal, "an AbortSignal");
  }
  if (timeout !== undefined && timeout !== Infinity) {
    checkNumber("forward timeout", timeout, { min: 1, max: MAX_DELAY });
  }
  if (fetch !== undefined) checkFunction("forward fetch", fetch);
}
