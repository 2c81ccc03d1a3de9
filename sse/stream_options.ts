import { checkNumber, MAX_DELAY } from "../internal/check_option.ts";
import { encodeEvent, HEARTBEAT } from "./event.ts";

/** The settings of any event stream. */
export interface EventStreamOptions {
  /** Milliseconds between heartbeat comments; 0 turns them off. Default: 15,000. */
  heartbeat?: number;
  /** Milliseconds that clients wait before they reconnect. Default: the client's own. */
  retry?: number;
}

export const STREAM_OPTIONS: readonly string[] = ["heartbeat", "retry"];

/** Checks the options that all streams have. `opening` is the first thing that each one sends. */
export function streamSettings(
  caller: string,
  { heartbeat = 15_000, retry }: EventStreamOptions,
): { heartbeat: number; opening: Uint8Array } {
  const delay = { min: 0, max: MAX_DELAY, whole: true };
  checkNumber(`${caller} heartbeat`, heartbeat, delay);
  if (retry !== undefined) checkNumber(`${caller} retry`, retry, delay);
  // Some servers and proxies hold the headers back until the body has a first byte.
  return { heartbeat, opening: retry === undefined ? HEARTBEAT : encodeEvent({ retry }) };
}
