/**
 * A typed client for a contract. It runs in browsers and on servers.
 *
 * @module
 */
export type { CallError } from "../contract/error_types.ts";
export { attempt } from "./attempt.ts";
export { createClient } from "./create_client.ts";
export type { CallOptions, ClientOptions } from "./options.ts";
export { asMutation, asQuery } from "./query.ts";
export type { CallEvents, CallPromise, CallRun, Client } from "./types.ts";
