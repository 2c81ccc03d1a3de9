import { UnavailableError } from "../errors/built_in.ts";
import { checkEvent, describe, lastEventIdOf, type ServerEvent } from "./event.ts";
import { Feed } from "./feed.ts";
import {
  checkClient,
  type ConnectOptions,
  type EventHubOptions,
  type HubClient,
  type HubSettings,
  hubSettings,
} from "./hub_options.ts";
import { checkName, type Message } from "./message.ts";
import { refusal, type StreamContext, streamResponse } from "./response.ts";

/**
 * Sends events to many clients: to all, to a topic, or to one.
 *
 * `broadcast`, `publish` and `send` throw at once for an event that cannot be sent. Their promise
 * rejects with a retryable error if the backplane fails or the hub is closed; it is safe to ignore.
 *
 * ```ts
 * import { EventHub } from "@sluice/http/sse";
 *
 * const hub = new EventHub({ replay: 1000 });
 * const response = hub.connect(new Request("http://localhost/"), {}, { topics: ["orders"] });
 *
 * await hub.publish("orders", { event: "paid", data: { orderId: 7 } });
 * await hub.close();
 * console.log(await response.text());
 * ```
 */
export class EventHub {
  readonly #settings: HubSettings;
  readonly #feed: Feed;
  #state: "open" | "closing" | "closed" = "open";
  #closed: Promise<void> = Promise.resolve();

  /** Makes a hub. One with a backplane starts to follow it at once, until `close`. */
  constructor(options: EventHubOptions = {}) {
    this.#settings = hubSettings(options);
    this.#feed = new Feed(this.#settings);
  }

  /** The number of open connections on this instance. */
  get size(): number {
    return this.#feed.audience.all.size;
  }

  /** The open connections on this instance, oldest first. */
  clients(): HubClient[] {
    return Array.from(this.#feed.audience.all, ({ client }) => client);
  }

  /** Answers a request with a stream of this hub's events; or with 503, if it is full or closed. */
  connect(request: Request, ctx?: StreamContext, options: ConnectOptions = {}): Response {
    const client = checkClient(ctx, options);
    if (this.#state !== "open") return refusal("the event stream has closed", ctx);
    if (this.size >= this.#settings.maxClients) {
      return refusal("too many event streams are open", ctx);
    }
    // At shutdown a stream that ends makes a browser try again, where a 503 would make it give up.
    if (request.method === "HEAD" || ctx?.closing?.aborted) return streamResponse(null);
    const lastEventId = lastEventIdOf(request) ?? (options.lastEventId || undefined);
    const feed = this.#feed;
    const { outlet } = feed.audience.add(client, ctx, (added) => feed.greet(added, lastEventId));
    return streamResponse(outlet.body);
  }

  /** Sends an event to every client, on every instance. */
  broadcast(event: ServerEvent): Promise<void> {
    return this.#publish({ event: checkEvent(event) });
  }

  /** Sends an event to the clients that have `topic`, on every instance. */
  publish(topic: string, event: ServerEvent): Promise<void> {
    checkName("the topic", topic);
    return this.#publish({ topic, event: checkEvent(event) });
  }

  /** Sends an event to each connection that has this id, on every instance. */
  send(clientId: string, event: ServerEvent): Promise<void> {
    checkName("the client id", clientId);
    return this.#publish({ client: clientId, event: checkEvent(event) });
  }

  /** Ends each connection that has this id on this instance, and says whether there was one. */
  disconnect(clientId: string): boolean {
    checkName("the client id", clientId);
    const connections = this.#feed.audience.withId(clientId);
    if (connections) this.#feed.audience.end(connections, "disconnected");
    return connections !== undefined;
  }

  /** Ends every stream, refuses new ones, and lets go of the backplane. It may be called twice. */
  close(): Promise<void> {
    if (this.#state === "open") {
      // While closing, no client can connect, but what `onDisconnect` publishes still goes out.
      this.#state = "closing";
      this.#feed.audience.end(this.#feed.audience.all, "shutdown");
      this.#state = "closed";
      this.#closed = this.#feed.close();
    }
    return this.#closed;
  }

  /** The same as `close`, for `await using`. */
  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  #publish(message: Message): Promise<void> {
    const { id } = message.event;
    if (id !== undefined && this.#settings.replay) {
      throw new TypeError(
        `an event has the id ${describe(id)}, but a hub with replay sets ids: move it into data`,
      );
    }
    if (this.#state !== "closed") return this.#feed.publish(message);
    const refused = Promise.reject(new UnavailableError("the event hub is closed"));
    refused.catch(() => {});
    return refused;
  }
}
