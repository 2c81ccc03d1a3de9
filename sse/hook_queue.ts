import { toLogger } from "../log/create_logger.ts";
import type { LoggerLike } from "../log/logger.ts";

/**
 * Runs users' hooks between a hub's steps, never within one. A hook that published in the middle
 * of a fan-out would show two events in different orders to different clients.
 */
export class HookQueue {
  #queue: (() => void)[] = [];
  #held = false;

  /** Runs `step`, and then the hooks that it added. */
  hold(step: () => void): void {
    if (this.#held) return step();
    this.#held = true;
    try {
      step();
    } finally {
      while (this.#queue.length > 0) for (const run of this.#queue.splice(0)) run();
      this.#held = false;
    }
  }

  /** Runs `hook` as soon as no step is under way. What it throws or rejects with is logged. */
  add(name: string, logger: LoggerLike | undefined, hook: () => unknown): void {
    const report = (error: unknown) => toLogger(logger).error(`the ${name} hook failed`, { error });
    this.hold(() =>
      this.#queue.push(() => {
        try {
          const result = hook();
          if (typeof result === "object") Promise.resolve(result).catch(report);
        } catch (error) {
          report(error);
        }
      })
    );
  }
}
