/**
 * A typed client for a contract. It runs in browsers and on servers.
 *
 * @module
 */
