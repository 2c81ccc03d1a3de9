/**
 * Plain functions that build responses and read requests.
 *
 * @module
 */
export type { ReadOptions } from "./body.ts";
export type { ConnectionInfo, RemoteAddr } from "../runtime/connection.ts";
export { type CookieOptions, getCookies, setCookie } from "./cookies.ts";
export { copyRequest, type RequestChanges } from "./copy_request.ts";
export { forward, type ForwardOptions } from "./forward.ts";
export { type Html, html, raw, render } from "./html.ts";
export { readBytes } from "./read_bytes.ts";
export { type FormFields, readForm } from "./read_form.ts";
export { readJson, type ReadJsonOptions } from "./read_json.ts";
export { readParts } from "./read_parts.ts";
export type { FormPart } from "./reading/form_part.ts";
export { readQuery } from "./read_query.ts";
export { empty, json, jsonError, redirect, type StatusOrInit, text } from "./responses.ts";
export { sendFile, type SendFileOptions } from "./send_file.ts";
export { type StandardSchema, validate } from "./validate.ts";
