/**
 * A contract describes an API once, for the server, the OpenAPI document and the client.
 *
 * @module
 */
