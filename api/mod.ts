/**
 * Serves a contract, and describes it in OpenAPI.
 *
 * @module
 */
