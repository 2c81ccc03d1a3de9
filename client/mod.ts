/**
 * A typed client for a contract. It runs in browsers and on servers.
 *
 * @module
 */
export { attempt } from "./attempt.ts";
export { createClient } from "./create_client.ts";
export type { CallOptions, ClientOptions } from "./options.ts";
export type { Client } from "./types.ts";
