import type { LoggerLike } from "../log/logger.ts";
import type { Backplane } from "./backplane.ts";
import { describe, type SentEvent } from "./event.ts";
import type { DisconnectReason } from "./outlet.ts";
import { checkWhole, type EventStreamOptions, streamSettings } from "./response.ts";

/** One connection to an {@link EventHub}. */
export interface HubClient {
  /** The id that was given, or a UUID. Several connections may share a given id. */
  readonly id: string;
  /** The topics that it receives, besides broadcasts and what is sent to its id. */
  readonly topics: readonly string[];
}

/** The settings of one connection to an {@link EventHub}. */
export interface ConnectOptions {
  /** The name for `send` and `disconnect`, such as a user's id. Default: a new UUID. */
  id?: string;
  /** The topics to receive. Default: none. */
  topics?: readonly string[];
  /** Where to resume if the request has no `Last-Event-ID`, which a new `EventSource` cannot set. */
  lastEventId?: string | null;
}

/** The settings of an {@link EventHub}. Hooks may be async; their errors are logged. */
export interface EventHubOptions extends EventStreamOptions {
  /** How many events to keep for clients that return. Above 0, the hub sets ids. Default: 0. */
  replay?: number;
  /** Unread bytes at which a client that is not catching up is dropped. Default: 1 MiB. */
  maxBuffered?: number;
  /** Connections past this many get a 503. Default: 100,000. */
  maxClients?: number;
  /** Carries events between instances. Default: none, so events stay in this process. */
  backplane?: Backplane;
  /** Default: the logger of the client's `ctx` for hooks, and otherwise the standard one. */
  logger?: LoggerLike;
  /** Called for each new connection, with the number of connections that it makes. */
  onConnect?: (client: HubClient, count: number) => unknown;
  /** Called once for each connection that ends, with the number that are left. */
  onDisconnect?: (client: HubClient, count: number, reason: DisconnectReason) => unknown;
  /** Called for each event that is queued for a client, replayed ones too. */
  onSend?: (client: HubClient, event: SentEvent) => unknown;
}

/** The options of a hub, checked and with their defaults. */
export interface HubSettings extends EventHubOptions {
  replay: number;
  maxBuffered: number;
  maxClients: number;
  heartbeat: number;
  opening: Uint8Array;
}

/** Ids are looked up in a `Map`, which holds at most 2 ** 24 entries. */
const LONGEST_REPLAY = 10_000_000;

export function hubSettings(options: EventHubOptions): HubSettings {
  const { replay = 0, maxBuffered = 1024 * 1024, maxClients = 100_000, backplane } = options;
  checkWhole("replay", replay, 0, LONGEST_REPLAY);
  checkWhole("maxBuffered", maxBuffered, 1, Infinity);
  checkWhole("maxClients", maxClients, 1, Infinity);
  for (const name of ["onConnect", "onDisconnect", "onSend"] as const) {
    if (options[name] !== undefined && typeof options[name] !== "function") {
      throw new TypeError(`${name} is ${describe(options[name])}: expected a function`);
    }
  }
  if (backplane !== undefined && typeof backplane?.open !== "function") {
    throw new TypeError(`backplane is ${describe(backplane)}: expected redisBackplane(client)`);
  }
  return { ...options, ...streamSettings(options), replay, maxBuffered, maxClients };
}
