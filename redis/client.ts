import { TimeoutError, UnavailableError } from "../errors/built_in.ts";
import { checkNumber, checkOptionNames } from "../internal/check_option.ts";

/** The part of a client from the `redis` package, version 6, that Sluice uses. */
export interface RedisClient {
  /** Whether the client is connected now. */
  readonly isReady: boolean;
  /** Runs one command. */
  sendCommand(
    args: string[],
    options?: { timeout?: number; typeMapping?: Record<never, never> },
  ): Promise<unknown>;
}

/** The settings that everything kept in Redis has in common. */
export interface RedisOptions {
  /** The start of every key, to keep services that share a Redis apart. Default: `"sluice:"`. */
  prefix?: string;
  /** Milliseconds to wait for an answer from Redis. Default: 2,000. */
  timeout?: number;
}

const LONGEST_TIMEOUT = 3_600_000;

/** Checks the arguments of `caller`, whose other options are `more`, and fills in the defaults. */
export function redisSettings(
  caller: string,
  client: RedisClient,
  options: RedisOptions,
  more: readonly string[] = [],
): Required<RedisOptions> {
  checkOptionNames(caller, options, [...more, "prefix", "timeout"]);
  const { prefix = "sluice:", timeout = 2000 } = options;
  if (typeof client?.sendCommand !== "function" || typeof client.isReady !== "boolean") {
    const got = client instanceof Promise ? "a promise: await it first" : typeof client;
    throw new TypeError(
      `${caller} needs a client from createClient() of the "redis" package, but got ${got}`,
    );
  }
  if (typeof prefix !== "string") {
    throw new TypeError(`${caller} prefix is ${prefix}; expected a string, such as "shop:"`);
  }
  checkNumber(`${caller} timeout`, timeout, { min: 1, max: LONGEST_TIMEOUT, whole: true });
  return { prefix, timeout };
}

/**
 * Runs one command and settles within `timeout`. It fails only with a retryable `UnavailableError`
 * or `TimeoutError`; a command that failed after it was sent may still have run. Replies have the
 * package's default types, but their shape may differ between RESP 2 and 3.
 */
export function runCommand(client: RedisClient, args: string[], timeout: number): Promise<unknown> {
  // These messages can reach clients, so they name no host or key; the cause has the details.
  const context = { command: args[0] };
  return new Promise((resolve, reject) => {
    // The client would keep the command in its offline queue, and the caller waiting.
    if (!client.isReady) throw new UnavailableError("Redis is not connected", { context });
    const timer = setTimeout(() => {
      reject(new TimeoutError(`Redis did not answer within ${timeout} ms`, { context }));
    }, timeout);
    // The client's own timeout withdraws a command that is still unsent, but covers no other.
    // The empty type mapping overrides one that the user may have set for the whole client.
    new Promise((send) => send(client.sendCommand(args, { timeout, typeMapping: {} })))
      .then(resolve, (cause) => {
        reject(new UnavailableError("a Redis command failed", { cause, context }));
      })
      .finally(() => clearTimeout(timer));
  });
}
