import type { Endpoint } from "../contract/types.ts";
import type { ServerEvent } from "../sse/event.ts";
import type { EventHub } from "../sse/event_hub.ts";
import { eventChecker } from "./events.ts";
import type { OutgoingEvent } from "./handlers.ts";

/** The ways to send through a hub, for the events of one endpoint. */
export interface TypedHub<Event> {
  /** Sends an event to every client. */
  broadcast(event: Event): Promise<void>;
  /** Sends an event to the clients that have `topic`. */
  publish(topic: string, event: Event): Promise<void>;
  /** Sends an event to each connection that has this id. */
  send(clientId: string, event: Event): Promise<void>;
}

/**
 * Sends through `hub` with the types of an endpoint's `events`. Each event passes through its
 * schema, so fields that are not declared are not sent. A wrong event throws at once.
 *
 * ```ts
 * import { EventHub } from "@sluice/http";
 * import { typedHub } from "@sluice/http/api";
 * import { endpoint } from "@sluice/http/contract";
 * import { z } from "zod";
 *
 * const watch = endpoint("GET /events", { events: { joined: z.object({ name: z.string() }) } });
 * await using hub = new EventHub();
 *
 * const row = { name: "Ada", passwordHash: "…" };
 * await typedHub(hub, watch).broadcast({ event: "joined", data: row }); // sends the name alone
 * ```
 */
export function typedHub<Events>(
  hub: Pick<EventHub, "broadcast" | "publish" | "send">,
  endpoint: { readonly "~types": { readonly options: { readonly events: Events } } },
): TypedHub<OutgoingEvent<Events>>;
export function typedHub(hub: TypedHub<ServerEvent>, endpoint: unknown): TypedHub<ServerEvent> {
  const { events, method, pattern } = Object(endpoint) as Endpoint;
  if (typeof hub?.broadcast !== "function" || events === undefined) {
    throw new TypeError("typedHub takes an EventHub, and then an endpoint that has events");
  }
  const source = `typedHub for ${method} ${pattern}`;
  const check = eventChecker(events, source);

  function checked(given: ServerEvent): ServerEvent {
    const sent = check(given);
    if (sent instanceof Promise) {
      // Waiting would reorder events, and lose the error where the hub's promise is ignored.
      sent.catch(() => {});
      throw new TypeError(`the event ${given.event} of ${source} needs a schema that is not async`);
    }
    // The clients of a hub expect a string as it is, and anything else as JSON.
    const isText = typeof given.data === "string" && String(sent.data).startsWith('"');
    return isText ? { ...sent, data: JSON.parse(String(sent.data)) } : sent;
  }

  return {
    broadcast: (event) => hub.broadcast(checked(event)),
    publish: (topic, event) => hub.publish(topic, checked(event)),
    send: (clientId, event) => hub.send(clientId, checked(event)),
  };
}
