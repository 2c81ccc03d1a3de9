import { TimeoutError } from "../errors/built_in.ts";

/** The most messages in one command, and the characters after which it takes no further one. */
const BATCH_MESSAGES = 500;
const BATCH_LENGTH = 1_000_000;

interface Waiting {
  readonly message: string;
  readonly since: number;
  resolve(): void;
  reject(error: unknown): void;
}

/**
 * Appends messages in call order, with one command under way at a time. If there were several, one
 * that a cluster redirects could be overtaken by the next. What comes meanwhile goes in one batch.
 */
export class AppendQueue {
  readonly #append: (messages: string[]) => Promise<void>;
  readonly #timeout: number;
  readonly #waiting: Waiting[] = [];
  #draining = false;

  constructor(append: (messages: string[]) => Promise<void>, timeout: number) {
    this.#append = append;
    this.#timeout = timeout;
  }

  add(message: string): Promise<void> {
    return new Promise((resolve, reject) => {
      this.#waiting.push({ message, since: performance.now(), resolve, reject });
      if (this.#draining) return;
      this.#draining = true;
      // Later, so that the messages of one loop share a command.
      queueMicrotask(() => this.#drain());
    });
  }

  async #drain(): Promise<void> {
    while (this.#waiting.length > 0) {
      const batch = this.#takeBatch();
      try {
        await this.#append(batch.map(({ message }) => message));
        for (const { resolve } of batch) resolve();
        this.#dropOverdue();
      } catch (error) {
        // Those behind it would only wait as long again for the same failure.
        for (const { reject } of [...batch, ...this.#waiting.splice(0)]) reject(error);
      }
    }
    this.#draining = false;
  }

  #takeBatch(): Waiting[] {
    const most = Math.min(this.#waiting.length, BATCH_MESSAGES);
    let count = 0;
    for (let length = 0; count < most && length < BATCH_LENGTH; count++) {
      length += this.#waiting[count].message.length;
    }
    return this.#waiting.splice(0, count);
  }

  /** This bounds the queue when messages come faster than Redis takes them. */
  #dropOverdue(): void {
    const oldest = performance.now() - this.#timeout;
    const inTime = this.#waiting.findIndex(({ since }) => since >= oldest);
    if (inTime === 0 || this.#waiting.length === 0) return;
    const error = new TimeoutError(`Redis did not take the event within ${this.#timeout} ms`);
    for (const { reject } of this.#waiting.splice(0, inTime < 0 ? Infinity : inTime)) reject(error);
  }
}
