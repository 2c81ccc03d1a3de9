import { checkFunction, checkNumber, checkOptionNames } from "../internal/check_option.ts";
import type { LoggerLike } from "../log/logger.ts";
import type { Backplane } from "./backplane.ts";
import { describe, type SentEvent } from "./event.ts";
import { checkName } from "./message.ts";
import type { DisconnectReason } from "./outlet.ts";
import { type EventStreamOptions, STREAM_OPTIONS, streamSettings } from "./stream_options.ts";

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

const HOOKS = ["onConnect", "onDisconnect", "onSend"] as const;
const HUB_OPTIONS = ["replay", "maxBuffered", "maxClients", "backplane", "logger"];
const CONNECT_OPTIONS = ["id", "topics", "lastEventId"];
/** Ids are looked up in a `Map`, which holds at most 2 ** 24 entries. */
const LONGEST_REPLAY = 10_000_000;

export function hubSettings(options: EventHubOptions): HubSettings {
  checkOptionNames("EventHub", options, [...STREAM_OPTIONS, ...HUB_OPTIONS, ...HOOKS]);
  const { replay = 0, maxBuffered = 1024 * 1024, maxClients = 100_000, backplane } = options;
  checkNumber("EventHub replay", replay, { min: 0, max: LONGEST_REPLAY, whole: true });
  checkNumber("EventHub maxBuffered", maxBuffered, { min: 1, whole: true });
  checkNumber("EventHub maxClients", maxClients, { min: 1, whole: true });
  for (const name of HOOKS) {
    if (options[name] !== undefined) checkFunction(`EventHub ${name}`, options[name]);
  }
  if (backplane !== undefined && typeof backplane?.open !== "function") {
    throw new TypeError(
      `EventHub backplane is ${describe(backplane)}; expected redisBackplane(client)`,
    );
  }
  return { ...options, ...streamSettings("EventHub", options), replay, maxBuffered, maxClients };
}

/** Checks the arguments of `connect`, and gives the client that they describe. */
export function checkClient(ctx: object | undefined, options: ConnectOptions): HubClient {
  // Options in the place of `ctx` would give a client that gets nothing but broadcasts.
  const misplaced = ctx && CONNECT_OPTIONS.find((name) => Object.hasOwn(ctx, name));
  if (misplaced) {
    throw new TypeError(
      `hub.connect got "${misplaced}" in its ctx; expected connect(request, ctx, { ${misplaced} })`,
    );
  }
  checkOptionNames("hub.connect", options, CONNECT_OPTIONS);
  const { id = crypto.randomUUID(), topics = [], lastEventId } = options;
  checkName("the client id", id);
  if (!Array.isArray(topics)) {
    throw new TypeError(`topics is ${describe(topics)}; expected an array of strings`);
  }
  for (const topic of topics) checkName("a topic", topic);
  if (typeof (lastEventId ?? "") !== "string") {
    throw new TypeError(`lastEventId is ${describe(lastEventId)}; expected a string or null`);
  }
  return Object.freeze({ id, topics: Object.freeze([...new Set(topics)]) });
}
