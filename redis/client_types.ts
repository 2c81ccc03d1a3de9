/** The part of a client from `createClient` of the `redis` package that Sluice uses. */
export interface RedisClient {
  /** Whether the client is connected now. */
  readonly isReady: boolean;
  /** Runs one command. */
  sendCommand(
    args: string[],
    // `asap` is never given. Version 4's options would otherwise have no member in common with these.
    options?: { timeout?: number; typeMapping?: Record<never, never>; asap?: boolean },
  ): Promise<unknown>;
}

/** A client from the `redis` package, as far as a backplane needs it to open a second connection. */
export interface RedisBackplaneClient extends RedisClient {
  /** Whether the client is connected or trying to be. */
  readonly isOpen: boolean;
  /** Makes an unconnected client with the same settings. */
  duplicate(): RedisBackplaneClient;
  /** Connects. */
  connect(): Promise<unknown>;
  /** Drops the connection. */
  destroy(): void;
  /** Adds a listener. */
  on(event: "error" | "ready", listener: () => void): unknown;
  /** Removes a listener. */
  off(event: "ready", listener: () => void): unknown;
}

/** A client from `createCluster` of the `redis` package, as far as Sluice tells it from others. */
export interface RedisClusterClient {
  /** Whether the client has found the cluster's nodes. */
  readonly isReady: boolean;
  /** Gives the client of the primary that holds `key`. */
  getNodeClientForKey(key: string): Promise<unknown>;
}

/** A client from `createSentinel` of the `redis` package, as far as Sluice tells it from others. */
export interface RedisSentinelClient {
  /** Whether the client has found the primary. */
  readonly isReady: boolean;
  /** Gives the primary's address, while the client is connected to it. */
  getMasterNode(): unknown;
}

/** Whatever a store takes. A public signature spells it out, since this name is not exported. */
export type AnyClient = RedisClient | RedisClusterClient | RedisSentinelClient;

/** The options that Sluice gives with every command. */
export interface CommandOptions {
  timeout: number;
  typeMapping: Record<never, never>;
  abortSignal?: AbortSignal;
}

/** Sends commands by the rules of one kind of client. */
export interface Sender {
  /** Whether a command can be sent now. */
  readonly isReady: boolean;
  send(args: string[], options: CommandOptions): Promise<unknown>;
  /** Told of a command that found no connection or got no answer: its primary may be replaced. */
  suspect?(args: string[]): void;
}
