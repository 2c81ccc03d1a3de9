import type { AnyClient, RedisClusterClient, RedisSentinelClient } from "./client_types.ts";

// Sluice does not import the package, so it knows each kind of client by its members.

export function isCluster(client: AnyClient): client is RedisClusterClient {
  return "getSlotMaster" in client;
}

export function isSentinel(client: AnyClient): client is RedisSentinelClient {
  return "getMasterNode" in client;
}

export function isVersion4(client: object): boolean {
  return "commandsExecutor" in client;
}

/** Refuses what would fail only later, at a command or in the first outage. */
export function checkClient(caller: string, client: unknown): void {
  const got = unusable(client);
  if (got === undefined) return;
  throw new TypeError(
    `${caller} needs a client from createClient(), createCluster() or createSentinel() ` +
      `of the "redis" package, version 6, but got ${got}`,
  );
}

function unusable(value: unknown): string | undefined {
  if (value instanceof Promise) return "a promise: await it first";
  if (typeof value !== "object" && typeof value !== "function") return typeof value;
  if (value === null) return "null";
  const client = value as AnyClient & Record<string, unknown>;
  const canSend = typeof client.sendCommand === "function";
  const tellsReadiness = typeof client.isReady === "boolean";
  if (isVersion4(client)) {
    if (!tellsReadiness) return 'a cluster client of "redis" 4: upgrade the package';
    const { legacyMode } = (client.options ?? {}) as { legacyMode?: boolean };
    if (legacyMode) return "a client in legacyMode, whose commands give no promise";
  }
  if (!tellsReadiness) {
    if ("defineCommand" in client) return 'an "ioredis" client: install "redis" beside it';
    if ("totalClients" in client) {
      return "a pool, which keeps no order among commands: one client serves any number of requests";
    }
    if (isCluster(client)) return 'a cluster client older than "redis" 6.2: upgrade the package';
  }
  if (!canSend || !tellsReadiness) return typeof value;
  if (isSentinel(client) && !("duplicate" in client)) {
    return 'a sentinel client of "redis" 5: upgrade the package';
  }
  if ("release" in client && "_execute" in client) {
    return "a lease from acquire() or use(): pass the sentinel client itself";
  }
}
