/**
 * Server-Sent Events: `eventStream` for one client's own stream, `EventHub` for events that many
 * clients share.
 *
 * @module
 */
export type { Backplane, BackplaneLink, BackplaneListener } from "./backplane.ts";
export type { SentEvent, ServerEvent } from "./event.ts";
export { EventHub } from "./event_hub.ts";
export { eventStream, type EventStreamSource } from "./event_stream.ts";
export type { ConnectOptions, EventHubOptions, HubClient } from "./hub_options.ts";
export type { DisconnectReason } from "./outlet.ts";
export type { StreamContext } from "./response.ts";
export type { EventStreamOptions } from "./stream_options.ts";
