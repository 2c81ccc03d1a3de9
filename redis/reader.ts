import { UnavailableError } from "../errors/built_in.ts";
import { runCommand } from "./client.ts";
import { isCluster, isSentinel, isVersion4 } from "./client_kind.ts";
import type { AnyClient } from "./client_types.ts";
import { prober } from "./probe.ts";

/** What every kind of client has, beyond its commands. */
type Client = AnyClient & {
  readonly isOpen: boolean;
  readonly options?: { database?: number };
  duplicate(overrides?: object): Client;
  connect(): Promise<unknown>;
  destroy(): void | Promise<void>;
  /** What version 4 has in place of `destroy`. */
  disconnect(): Promise<void>;
  on(event: string, listener: () => void): unknown;
  off(event: string, listener: () => void): unknown;
};

/** A second connection, for blocking reads of one stream. */
export interface Reader {
  /** Not yet connected. */
  readonly client: Client;
  /** Call it once, when the client is connected. */
  prepare(): Promise<void>;
  /** False once the user's client has gone to another database. */
  isCurrent(): boolean;
  readonly drop: () => void;
}

/** The user's client, as a follower needs it. */
export interface ReaderSource {
  /** Whether the user's client is connected or trying to be. */
  readonly isOpen: boolean;
  /** Calls `listener` when that client connects, until the returned function is called. */
  onReady(listener: () => void): () => void;
  makeReader(): Promise<Reader>;
}

export function readerSource(given: AnyClient, key: string, timeout: number): ReaderSource {
  const client = given as Client;
  // Before version 6.3, a sentinel client has no "ready" event.
  const event = isCluster(given) ? "connect" : isSentinel(given) ? "topology-change" : "ready";
  let attempts = 0;
  return {
    get isOpen() {
      return client.isOpen;
    },
    onReady(listener) {
      client.on(event, listener);
      return () => client.off(event, listener);
    },
    async makeReader() {
      if (isCluster(given)) {
        // Not a copy of the cluster client, which would need one of the root nodes to be alive.
        const node = await given.getNodeClientForKey(key) as Client;
        return plainReader(node.duplicate({ readonly: false, clientSideCache: undefined }));
      }
      if (isSentinel(given)) return plainReader(copySentinel(client, attempts++ % 2 === 1));
      return databaseReader(client, key, timeout);
    },
  };
}

function plainReader(client: Client): Reader {
  // A failure also rejects the command under way; with no listener it would end the process.
  client.on("error", () => {});
  return {
    client,
    prepare: () => Promise.resolve(),
    isCurrent: () => true,
    drop: isVersion4(client) ? version4Drop(client) : () => {
      if (client.isOpen) Promise.resolve(client.destroy()).catch(() => {});
    },
  };
}

/** Version 4 never closes a socket that it was still opening at `disconnect`, so this waits for it. */
function version4Drop(client: Client): () => void {
  let isOpening = true;
  let isDropped = false;
  function settle(opening: boolean): void {
    isOpening = opening;
    if (isDropped && !isOpening && client.isOpen) client.disconnect().catch(() => {});
  }
  client.on("reconnecting", () => settle(true));
  // After the listener, the client queues its first commands, which `disconnect` must reject.
  client.on("connect", () => queueMicrotask(() => settle(false)));
  client.on("error", () => settle(false));
  return () => {
    isDropped = true;
    settle(isOpening);
  };
}

/**
 * A copy knows only the sentinels that the user listed, and they may all be dead. The one in use
 * is no sure way either, since `nodeAddressMap` would map its address twice. So attempts alternate.
 */
function copySentinel(client: Client, throughCurrent: boolean): Client {
  const current = throughCurrent &&
    (client as Client & { getSentinelNode(): unknown }).getSentinelNode();
  return client.duplicate({
    masterPoolSize: 1,
    replicaPoolSize: 0,
    clientSideCache: undefined,
    ...current ? { sentinelRootNodes: [current] } : {},
  });
}

/** A copy has the database of the client's options. Only Redis tells of a later `select`. */
function databaseReader(client: Client, key: string, timeout: number): Reader {
  const reader = plainReader(client.duplicate());
  const probe = prober();
  let database: number | undefined;
  let current = true;
  return {
    ...reader,
    async prepare() {
      database = await databaseOf(client, timeout);
      if (database === undefined) return checkSameStream(client, reader.client, key, timeout);
      if (database === Number(client.options?.database ?? 0)) return;
      await runCommand(reader.client, ["SELECT", String(database)], timeout);
    },
    isCurrent() {
      if (database === undefined) return true;
      // Beside the reads, so that delivery never waits for the user's own commands.
      probe(async () => current &&= await databaseOf(client, timeout) === database);
      return current;
    },
  };
}

/** Gives nothing where an ACL or a proxy refuses the question. */
async function databaseOf(client: Client, timeout: number): Promise<number | undefined> {
  try {
    const found = / db=(\d+)/.exec(String(await runCommand(client, ["CLIENT", "INFO"], timeout)));
    return found ? Number(found[1]) : undefined;
  } catch (error) {
    // Proxies word a refusal in many ways, but it leaves the connection standing.
    if (error instanceof UnavailableError && client.isReady) return undefined;
    throw error;
  }
}

async function checkSameStream(
  client: Client,
  reader: Client,
  key: string,
  timeout: number,
): Promise<void> {
  const newest = await runCommand(client, ["XREVRANGE", key, "+", "-", "COUNT", "1"], timeout);
  const id = (newest as [string][])[0]?.[0];
  if (id === undefined) return;
  if ((await runCommand(reader, ["XRANGE", key, id, id], timeout) as unknown[]).length > 0) return;
  throw new UnavailableError(
    "the second connection to Redis does not see the hub's events; " +
      "if you call select(), give the database in the client's URL instead",
  );
}
