import { checkNumber } from "../internal/check_option.ts";
import type { Backplane } from "../sse/backplane.ts";
import { checkName } from "../sse/message.ts";
import { type RedisOptions, redisSettings } from "./client.ts";
import type {
  RedisBackplaneClient,
  RedisClusterClient,
  RedisSentinelClient,
} from "./client_types.ts";
import { EventLog } from "./event_log.ts";
import { Follower } from "./follower.ts";
import { readerSource } from "./reader.ts";

/** The settings of {@link redisBackplane}. */
export interface RedisBackplaneOptions extends RedisOptions {
  /** Hubs with the same prefix and name share their events. Default: `"events"`. */
  name?: string;
  /**
   * How many events Redis keeps, which is how far an instance can fall behind and lose none. The
   * hub's `replay` counts instead, if it is larger. Default: 10,000.
   */
  history?: number;
}

/**
 * Carries a hub's events between instances, on a Redis stream. Event ids hold on every instance,
 * so with `replay` a client can resume on any of them.
 *
 * The hub opens one more connection with the client's settings, and closes it in `hub.close()`.
 * The client stays yours to close. It needs Redis 6.2 or later.
 *
 * ```ts
 * import { redisBackplane } from "@sluice/http/redis";
 * import { EventHub } from "@sluice/http/sse";
 * import { createClient } from "redis";
 *
 * async function sharedHub(url: string): Promise<EventHub> {
 *   const client = await createClient({ url }).on("error", console.error).connect();
 *   return new EventHub({ replay: 1000, backplane: redisBackplane(client) });
 * }
 * ```
 */
export function redisBackplane(
  client: RedisBackplaneClient | RedisClusterClient | RedisSentinelClient,
  options: RedisBackplaneOptions = {},
): Backplane {
  const { prefix, timeout } = redisSettings("redisBackplane", client, options, ["name", "history"]);
  const { name = "events", history = 10_000 } = options;
  checkName("redisBackplane name", name);
  const count = { min: 1, max: Number.MAX_SAFE_INTEGER, whole: true };
  checkNumber("redisBackplane history", history, count);
  // Its duplicate() gives no client, and each of its databases would have another stream.
  if ("_mgr" in client) {
    throw new TypeError(
      "redisBackplane cannot follow a client from createMultiDbClient() and its like; " +
        "expected one from createClient(), createCluster() or createSentinel()",
    );
  }
  return {
    open(hub) {
      const settings = { prefix, name, timeout, history: Math.max(history, hub.replay) };
      const log = new EventLog(client, settings);
      return new Follower(readerSource(client, log.key, timeout), log, hub, timeout);
    },
  };
}
