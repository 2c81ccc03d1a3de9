import { TimeoutError } from "../errors/built_in.ts";
import { Alarm } from "./clock.ts";
import type { RequestState } from "./request_state.ts";

/** A deadline for a part of a request's work. What runs outside that part may go on after it. */
export class Deadline {
  /** The timeout, once the deadline has passed. */
  expiry: Error | undefined = undefined;

  readonly #ms: number;
  readonly #at: number;
  #alarm: Alarm | undefined = undefined;
  #controller: AbortController | undefined = undefined;

  /** Starts the time. */
  constructor(ms: number) {
    this.#ms = ms;
    this.#at = performance.now() + ms;
  }

  /** Fires when the deadline passes. */
  get signal(): AbortSignal {
    return (this.#controller ??= new AbortController()).signal;
  }

  /** At the deadline, calls `onExpiry`, fails the upload and fires `signal`. */
  enforce(state: RequestState, onExpiry: (error: Error) => void): void {
    this.#alarm = new Alarm(() => {
      // Asked only now, since the route may belong to a router that is mounted further in.
      if (state.hasRouteTime) return;
      const error = this.expiry = new TimeoutError(`the request took longer than ${this.#ms} ms`);
      onExpiry(error);
      state.cutOff(error);
      (this.#controller ??= new AbortController()).abort(error);
    });
    this.#alarm.set(this.#at);
  }

  /** Withdraws the deadline. */
  clear(): void {
    this.#alarm?.clear();
  }
}
