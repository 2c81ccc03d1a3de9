/**
 * Serves a contract, and describes it in OpenAPI.
 *
 * @module
 */
export { apiDocs } from "./api_docs.ts";
export type { Handlers } from "./handlers.ts";
export { implement } from "./implement.ts";
export { openApi } from "./open_api.ts";
export type { OpenApiOptions } from "./open_api/options.ts";
export { type TypedHub, typedHub } from "./typed_hub.ts";
