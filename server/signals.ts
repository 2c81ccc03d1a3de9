import { batchLogs } from "../log/output.ts";
import type { Process } from "../runtime/engine.ts";
import type { Shared } from "./exchange.ts";

/** The exit codes that shells give a process which these signals kill. */
const EXIT_CODES = { SIGINT: 130, SIGTERM: 143 } as const;

/** How long the user's own clean-up gets, when a stuck connection would keep the process alive. */
const FORCED_EXIT_DELAY = 1000;

/** The same, after a clean stop where the runtime may hold a stuck read or timer. */
const CLEAN_UP = 5000;

/** Calls `stop` on the first signal and ends the process on the second, until `finished` settles. */
export function handleSignals(
  process: Process,
  stop: () => void,
  finished: Promise<void>,
  { logger, inFlight }: Shared,
): void {
  // Windows has no SIGTERM.
  const names = process.isWindows ? ["SIGINT"] as const : ["SIGINT", "SIGTERM"] as const;
  let received = false;
  const removers = names.map((signal) => {
    const listener = (): void => {
      if (received) {
        logger.warn("stopping at once", { signal });
        process.exit(EXIT_CODES[signal]);
      }
      received = true;
      stop();
    };
    return process.onSignal(signal, listener);
  });

  // Log lines may wait only while no signal can end the process unannounced.
  removers.push(batchLogs());

  const exitAfter = (ms: number, code?: number): void => {
    if (received) process.unref(setTimeout(() => process.exit(code), ms));
  };
  finished.then(
    () => inFlight.mayNeverEnd && exitAfter(CLEAN_UP),
    (error) => (error?.context?.stuck || inFlight.mayNeverEnd) && exitAfter(FORCED_EXIT_DELAY, 1),
  ).then(() => removers.forEach((remove) => remove()));
}
