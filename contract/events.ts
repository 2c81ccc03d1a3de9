// What an `events` endpoint adds to Server-Sent Events. A stream that ends without END or FAILURE
// was cut short, by a stop or by the network, and the client reconnects.

/** The last event of a generator that has finished. Its data is `{}`. */
export const END = "sluice:end";

/**
 * The last event of a generator that has failed. Its data is the body of the error's response. A
 * custom format's body does not say all, so there the data is `{ status, headers, body }`.
 */
export const FAILURE = "sluice:error";

/** A hub's word that the client has missed events. Its data is `{}`. */
export const RESET = "sluice:reset";

/**
 * The comment that opens a generator's stream. It says that all data is JSON, strings too. A hub
 * sends a string as it is, so there the text `12` may be a number or a string.
 */
export const ALL_JSON = "json";
