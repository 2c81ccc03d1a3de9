/**
 * Signed-in users: sessions and tokens.
 *
 * @module
 */
export { type JwtAuth, jwtAuth } from "./jwt_auth.ts";
export type { JwtAuthOptions, JwtClaims } from "./jwt/options.ts";
export { memorySessionStore } from "./memory_session_store.ts";
export { session } from "./session.ts";
export type { Session, SessionOptions, SessionStore } from "./session/types.ts";
