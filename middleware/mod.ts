/**
 * The middleware that a production service needs, with safe defaults.
 *
 * @module
 */
export { accessLog, type AccessLogOptions } from "./access_log.ts";
export { basicAuth, type BasicAuthOptions } from "./basic_auth.ts";
export { bearerAuth, type BearerAuthOptions } from "./bearer_auth.ts";
export { bodyLimit } from "./body_limit.ts";
export { cache, type CacheOptions } from "./cache.ts";
export type { CacheStore } from "./cache/store.ts";
export { cors, type CorsOptions } from "./cors.ts";
export type { SecretText } from "./common/credentials.ts";
export { csrf, type CsrfOptions } from "./csrf.ts";
export { etag, type EtagOptions } from "./etag.ts";
export type { Origins } from "./common/origins.ts";
export { rateLimit, type RateLimitOptions } from "./rate_limit.ts";
export type { RateLimitCount, RateLimitStore } from "./rate_limit/store.ts";
export { readiness, type ReadinessOptions } from "./readiness.ts";
export { requestId, type RequestIdOptions } from "./request_id.ts";
export { secureHeaders } from "./secure_headers.ts";
export { serveStatic, type ServeStaticOptions } from "./serve_static.ts";
export { timeout } from "./timeout.ts";
export { tracing } from "./tracing.ts";
