import { checkNumber, MAX_DELAY } from "../internal/check_option.ts";
import { encodeEvent, HEARTBEAT } from "./event.ts";

/** The settings of any event stream. */
export interface EventStreamOptions {
  /** Milliseconds between heartbeat comments; 0 turns them off. Default: 15,000. */
  heartbeat?: number;
  /** Milliseconds that clients wait before they reconnect. Default: the client's own. */
  retry?: number;
}

/** The options of a stream, checked. `opening` is the first thing that it sends. */
export interface StreamSettings {
  readonly heartbeat: number;
  readonly opening: Uint8Array;
}

export const STREAM_OPTIONS: readonly string[] = ["heartbeat", "retry"];

/** Checks the options that all streams have. */
export function streamSettings(
  caller: string,
  { heartbeat = 15_000, retry }: EventStreamOptions,
): StreamSettings {
  const delay = { min: 0, max: MAX_DELAY, whole: true };
  checkNumber(`${caller} heartbeat`, heartbeat, delay);
  if (retry !== undefined) checkNumber(`${caller} retry`, retry, delay);
  // Some servers and proxies hold the headers back until the body has a first byte.
  return { heartbeat, opening: retry === undefined ? HEARTBEAT : encodeEvent({ retry }) };
}
