/**
 * Signed-in users: sessions and tokens.
 *
 * @module
 */
