import type { Logger } from "../log/logger.ts";

/** The exit codes that shells give a process which these signals kill. */
const EXIT_CODES = { SIGINT: 130, SIGTERM: 143 } as const;

/** How long the user's own clean-up gets, when a stuck connection would keep the process alive. */
const LAST_WORDS = 1000;

/** Calls `stop` on the first signal and ends the process on the second, until `finished` settles. */
export function handleSignals(stop: () => void, finished: Promise<void>, logger: Logger): void {
  // Windows has no SIGTERM.
  const names = Deno.build.os === "windows" ? ["SIGINT"] as const : ["SIGINT", "SIGTERM"] as const;
  let received = false;
  const removers = names.map((signal) => {
    const listener = (): void => {
      if (received) {
        logger.warn("stopping at once", { signal });
        Deno.exit(EXIT_CODES[signal]);
      }
      received = true;
      stop();
    };
    Deno.addSignalListener(signal, listener);
    return () => Deno.removeSignalListener(signal, listener);
  });

  finished.catch((error) => {
    if (received && error?.context?.stuck) {
      unref(setTimeout(() => Deno.exit(1), LAST_WORDS));
    }
  }).then(() => removers.forEach((remove) => remove()));
}

/** Lets the process end before `timer` fires. Older versions of Deno give timers as numbers. */
function unref(timer: number | { unref(): unknown }): void {
  if (typeof timer === "number") Deno.unrefTimer(timer);
  else timer.unref();
}
