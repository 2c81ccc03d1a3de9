import { TimeoutError, UnavailableError } from "../errors/built_in.ts";
import { checkNumber, checkOptionNames } from "../internal/check_option.ts";
import { Outage, RETRY_AFTER } from "../internal/outage.ts";
import { checkClient, isCluster, isSentinel } from "./client_kind.ts";
import type { AnyClient, CommandOptions, RedisClient, Sender } from "./client_types.ts";
import { clusterSender } from "./cluster.ts";
import { sentinelSender } from "./sentinel.ts";

export type { RedisClient, RedisClusterClient, RedisSentinelClient } from "./client_types.ts";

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
  client: AnyClient,
  options: RedisOptions,
  more: readonly string[] = [],
): Required<RedisOptions> {
  checkOptionNames(caller, options, [...more, "prefix", "timeout"]);
  const { prefix = "sluice:", timeout = 2000 } = options;
  checkClient(caller, client);
  if (typeof prefix !== "string") {
    throw new TypeError(`${caller} prefix is ${prefix}; expected a string, such as "shop:"`);
  }
  checkNumber(`${caller} timeout`, timeout, { min: 1, max: LONGEST_TIMEOUT, whole: true });
  return { prefix, timeout };
}

/**
 * Runs one command on any kind of client, and settles within `timeout`. It fails only with a
 * retryable `UnavailableError` or `TimeoutError`; a command that failed after it was sent may still
 * have run. Replies have the package's default types, but their shape may differ between RESP 2
 * and 3.
 *
 * So that a cluster can route it, a command has one key: `[name, key, ...]`, or
 * `["EVAL", script, "1", key, ...]`. Use EVAL and not EVALSHA, since a new primary has no scripts.
 */
export function runCommand(client: AnyClient, args: string[], timeout: number): Promise<unknown> {
  // These messages can reach clients, so they name no host or key; the cause has the details.
  const context = { command: args[0] };
  const details = { context, retryAfter: RETRY_AFTER };
  return new Promise((resolve, fail) => {
    const { sender, outage } = linkOf(client);
    const reject = (error: Error): void => fail(outage.mark(error));
    // The client would keep the command in its offline queue, and the caller waiting.
    if (!sender.isReady) {
      sender.suspect?.(args);
      return reject(new UnavailableError("Redis is not connected", details));
    }
    // The client's own timeout withdraws a command that is still unsent, but covers no other.
    // Version 4 has none, and its `signal` damages its queue if the command has been sent.
    // The empty type mapping overrides one that the user may have set for the whole client.
    const options: CommandOptions = { timeout, typeMapping: {} };
    // A client that looks for a new primary starts that timeout only when it has found one.
    const withdrawal = sender.suspect && new AbortController();
    if (withdrawal) options.abortSignal = withdrawal.signal;
    const timer = setTimeout(() => {
      reject(new TimeoutError(`Redis did not answer within ${timeout} ms`, { context }));
      withdrawal?.abort();
      sender.suspect?.(args);
    }, timeout);
    new Promise((send) => send(sender.send(args, options)))
      .then(resolve, (cause) => {
        reject(new UnavailableError("a Redis command failed", { ...details, cause }));
      })
      .finally(() => clearTimeout(timer));
  });
}

interface Link {
  readonly sender: Sender;
  readonly outage: Outage;
}

/** One for each client, however many stores use it: a sender may add listeners to its client. */
const links = new WeakMap<AnyClient, Link>();

function linkOf(client: AnyClient): Link {
  let link = links.get(client);
  if (!link) links.set(client, link = { sender: senderFor(client), outage: new Outage() });
  return link;
}

function senderFor(client: AnyClient): Sender {
  if (isCluster(client)) return clusterSender(client);
  return isSentinel(client) ? sentinelSender(client) : plainSender(client);
}

function plainSender(client: RedisClient): Sender {
  return {
    get isReady() {
      return client.isReady;
    },
    send: (args, options) => client.sendCommand(args, options),
  };
}
