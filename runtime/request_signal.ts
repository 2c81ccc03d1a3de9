import { closeSignalOf } from "./disconnect.ts";
import type { RequestLife } from "./request_life.ts";

const LIFE = Symbol("life");
type KnownRequest = Request & { [LIFE]?: RequestLife };

/** Lets functions that get a request, and no context, find its signal. */
export function attachLife(request: KnownRequest, life: RequestLife): void {
  request[LIFE] = life;
}

/** What fires when the work for `request` is no longer wanted: under `serve`, its `ctx.signal`. */
export function signalOf(request: KnownRequest): AbortSignal {
  const life = request[LIFE];
  return life === undefined ? closeSignalOf(request) : (life.work ?? life).signal;
}
