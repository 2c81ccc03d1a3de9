/**
 * A contract describes an API once, for the server, the OpenAPI document and the client.
 *
 * @module
 */
export { endpoint } from "./endpoint.ts";
export type { Contract, Endpoint, EndpointOptions } from "./types.ts";
