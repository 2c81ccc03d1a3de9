import { checkNumber, checkOptionNames, MAX_DELAY } from "./check_option.ts";

/**
 * Limits for some routes. Each one that is given replaces all the general limits of its kind.
 *
 * @internal
 */
export interface Limits {
  /** The largest request body, in bytes. It replaces `bodyLimit` and the readers' default limit. */
  readonly body?: number;
  /** The time to receive and answer a request, in ms. It replaces `timeout` and `serve`'s timeouts. */
  readonly time?: number;
}

/** The limits of `outer`, with those that `inner` gives in their place. It checks `inner`. */
export function nestLimits(
  outer: Limits | undefined,
  inner: Limits | undefined,
): Limits | undefined {
  if (inner === undefined) return outer;
  checkOptionNames("limits", inner, ["body", "time"]);
  const { body = outer?.body, time = outer?.time } = inner;
  if (body !== undefined) checkNumber("limits.body", body, { min: 0, whole: true });
  if (time !== undefined && time !== Infinity) {
    checkNumber("limits.time", time, { min: 1, max: MAX_DELAY });
  }
  return { body, time };
}
