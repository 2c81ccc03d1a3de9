// Bun does not say whether a body is whole or a stream, and a look at `body` costs more than making
// the response. So our builders mark theirs.
import type { Shortcuts } from "../host.ts";
import { bun } from "./types.ts";

const HAS_CONTENT = Symbol("hasContent");
type Marked = Response & { [HAS_CONTENT]?: boolean };

/** `new Response(body, init)`. */
export const wholeResponse: Shortcuts["response"] = (body, init) => {
  if (typeof body === "string") return textResponse(body, "text/plain;charset=UTF-8", init);
  const response: Marked = new Response(body, init);
  // A caller in JavaScript may give `text` any kind of body.
  if (body === null || body instanceof Uint8Array) response[HAS_CONTENT] = body !== null;
  return response;
};

/** `Response.json(body, init)`, with the type that other runtimes give it. */
export function jsonResponse(body: unknown, init?: ResponseInit): Response {
  const text = JSON.stringify(body);
  if (text === undefined) return Response.json(body, init);
  return textResponse(text, "application/json", init);
}

/** A response that shares a text. Bun copies bytes, and sends a large file better by itself. */
export const borrow: Shortcuts["borrow"] = (content, init) => {
  if (typeof content !== "string") return undefined;
  const response: Marked = new Response(content, init);
  response[HAS_CONTENT] = true;
  return response;
};

/** `response.body !== null`. */
export function hasBody(response: Marked): boolean {
  return response[HAS_CONTENT] ?? response.body !== null;
}

/** Whether one of our builders made `response`, which so has a whole body or none. */
export function isBuilt(response: Marked): boolean {
  return response[HAS_CONTENT] !== undefined;
}

/** Whether the body is all there, if there is one. It throws for one that has been read. */
export function isWhole(response: Response): boolean {
  if (isBuilt(response)) return true;
  // The copy of a whole body shares its bytes, and gives them at once. That of a stream never does.
  const reader = response.clone().body?.getReader();
  if (reader === undefined) return true;
  const read = reader.read();
  if (bun().peek.status(read) === "fulfilled") return true;
  read.catch(() => {});
  reader.cancel().catch(() => {});
  return false;
}

/** Sets the `Content-Type` that Bun would add only as it sends the body. */
export async function revealType(response: Response): Promise<void> {
  if (response.headers.has("content-type") || !isWhole(response)) return;
  const { type } = await response.clone().blob();
  if (type !== "") response.headers.set("content-type", type);
}

/** The type is set here, since middleware would not see Bun's own. */
function textResponse(text: string, type: string, init: ResponseInit | undefined): Response {
  const response: Marked = new Response(text, init);
  const { headers } = response;
  if (init?.headers === undefined || !headers.has("content-type")) {
    headers.set("content-type", type);
  }
  response[HAS_CONTENT] = true;
  return response;
}
