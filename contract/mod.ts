/**
 * A contract describes an API once, for the server, the OpenAPI document and the client.
 *
 * @module
 */
export type { ErrorOf, InputOf, ResultOf } from "./call_types.ts";
export { endpoint } from "./endpoint.ts";
export { group } from "./group.ts";
export { OutcomeUnknownError } from "./outcome_unknown.ts";
export type { Contract, Endpoint, EndpointOptions } from "./types.ts";
