import type { LoggerLike } from "../log/logger.ts";
import { HEARTBEAT } from "./event.ts";
import { HookQueue } from "./hook_queue.ts";
import type { HubClient, HubSettings } from "./hub_options.ts";
import type { Message } from "./message.ts";
import { type DisconnectReason, Outlet } from "./outlet.ts";
import type { StreamContext } from "./response.ts";
import { ShutdownWatch } from "./shutdown_watch.ts";

/** One open response of a hub. */
export interface Connection {
  readonly client: HubClient;
  readonly outlet: Outlet;
  readonly closing: AbortSignal | undefined;
  readonly logger: LoggerLike | undefined;
  /** Set while the hub is still finding out what this client missed; it gets no events till then. */
  resume: { readonly lastEventId: string; joinedAt: string | undefined } | undefined;
}

/** A message with the bytes that all its recipients share. */
export interface Delivery extends Message {
  readonly bytes: Uint8Array;
}

type Index = Map<string, Set<Connection>>;

/** The connections of a hub: who they are, how to reach them, and the hooks that watch them. */
export class Audience {
  readonly all: Set<Connection> = new Set();
  readonly #byId: Index = new Map();
  readonly #byTopic: Index = new Map();
  readonly #hooks = new HookQueue();
  readonly #shutdown = new ShutdownWatch<Connection>((group) => this.end(group, "shutdown"));
  readonly #settings: HubSettings;
  readonly #heartbeat: () => Uint8Array;
  #timer: ReturnType<typeof setInterval> | undefined;

  /** `heartbeat` gives the bytes of one beat for clients that are up to date. */
  constructor(settings: HubSettings, heartbeat: () => Uint8Array) {
    this.#settings = settings;
    this.#heartbeat = heartbeat;
  }

  /** Opens a connection. `greet` may write to it before any hook can. */
  add(
    client: HubClient,
    ctx: StreamContext | undefined,
    greet: (connection: Connection) => void,
  ): Connection {
    const { heartbeat, logger, maxBuffered, onConnect, opening } = this.#settings;
    const connection: Connection = {
      client,
      outlet: new Outlet({ ended: (reason) => this.#remove(connection, reason) }, maxBuffered),
      closing: ctx?.closing,
      logger: logger ?? ctx?.logger,
      resume: undefined,
    };
    const count = this.all.add(connection).size;
    link(this.#byId, client.id, connection);
    for (const topic of client.topics) link(this.#byTopic, topic, connection);
    this.#shutdown.add(connection.closing, connection);
    if (heartbeat) this.#timer ??= setInterval(() => this.#beat(), heartbeat);
    this.#hooks.hold(() => {
      if (onConnect) {
        this.#hooks.add("onConnect", connection.logger, () => onConnect(client, count));
      }
      connection.outlet.write(opening);
      greet(connection);
    });
    return connection;
  }

  withId(id: string): ReadonlySet<Connection> | undefined {
    return this.#byId.get(id);
  }

  /** Sends to everyone whom the message addresses and who is up to date. */
  deliver(delivery: Delivery): void {
    const recipients = this.#recipients(delivery);
    if (!recipients) return;
    this.#hooks.hold(() => {
      for (const connection of recipients) if (!connection.resume) this.#send(connection, delivery);
    });
  }

  /** Sends one client its share of past messages, and then `tail`. */
  replay(connection: Connection, past: Iterable<Delivery | undefined>, tail: Uint8Array): void {
    this.#hooks.hold(() => {
      for (const delivery of past) {
        if (!delivery || !this.#recipients(delivery)?.has(connection)) continue;
        connection.outlet.expectBacklog();
        this.#send(connection, delivery);
      }
      connection.outlet.write(tail);
      connection.outlet.markReplay();
    });
  }

  /** Sends the hub's own words to everyone who is up to date. */
  announce(bytes: Uint8Array): void {
    this.#hooks.hold(() => {
      for (const { outlet, resume } of this.all) if (!resume) outlet.write(bytes);
    });
  }

  end(connections: Iterable<Connection>, reason: "disconnected" | "shutdown"): void {
    this.#hooks.hold(() => {
      for (const { outlet } of connections) outlet.end(reason);
    });
  }

  #recipients({ topic, client }: Message): ReadonlySet<Connection> | undefined {
    if (client !== undefined) return this.#byId.get(client);
    return topic === undefined ? this.all : this.#byTopic.get(topic);
  }

  #send(connection: Connection, delivery: Delivery): void {
    if (connection.outlet.write(delivery.bytes) && this.#settings.onSend) {
      this.#sent(connection, delivery);
    }
  }

  // Apart from `#send`, which would otherwise pay for this closure's scope on every delivery.
  #sent({ client, logger }: Connection, { event }: Delivery): void {
    this.#hooks.add("onSend", logger, () => this.#settings.onSend?.(client, event));
  }

  #beat(): void {
    const bytes = this.#heartbeat();
    this.#hooks.hold(() => {
      for (const { outlet, resume } of this.all) {
        if (outlet.idle) outlet.write(resume ? HEARTBEAT : bytes);
        else outlet.closeIfUnclaimed();
      }
    });
  }

  #remove(connection: Connection, reason: DisconnectReason): void {
    const { client, closing, logger } = connection;
    this.all.delete(connection);
    unlink(this.#byId, client.id, connection);
    for (const topic of client.topics) unlink(this.#byTopic, topic, connection);
    this.#shutdown.delete(closing, connection);
    const count = this.all.size;
    if (count === 0) {
      clearInterval(this.#timer);
      this.#timer = undefined;
    }
    const { onDisconnect } = this.#settings;
    if (onDisconnect) {
      this.#hooks.add("onDisconnect", logger, () => onDisconnect(client, count, reason));
    }
  }
}

function link(index: Index, key: string, connection: Connection): void {
  index.set(key, (index.get(key) ?? new Set<Connection>()).add(connection));
}

function unlink(index: Index, key: string, connection: Connection): void {
  const group = index.get(key);
  if (group?.delete(connection) && group.size === 0) index.delete(key);
}
