/**
 * Plain functions that build responses and read requests.
 *
 * @module
 */
export type { ConnectionInfo, RemoteAddr } from "./connection.ts";
export { type Html, html, raw, render } from "./html.ts";
export { empty, json, jsonError, redirect, type StatusOrInit, text } from "./responses.ts";
