// The entries of a record. Other versions of this library read them: this is a stored format,
// version 1. The first entry is a `Head` as JSON. For a stream, each further one is an event.
import type { SentEvent } from "../sse/mod.ts";

export type HeaderList = [name: string, value: string][];

/** A response that can be sent again. Its body is `text`, `base64` or absent. */
export interface ResponseHead {
  readonly kind: "response";
  readonly status: number;
  readonly headers: HeaderList;
  /** What was set through `ctx.responseHeaders`. */
  readonly contextHeaders: HeaderList;
  readonly text?: string;
  readonly base64?: string;
}

/** What a key has led to. */
export type Head =
  | ResponseHead
  | { readonly kind: "stream"; readonly contextHeaders: HeaderList }
  /** A response that could not be kept, and why. */
  | { readonly kind: "unkept"; readonly status: number; readonly reason: string }
  /** A stream that was cancelled before it began. */
  | { readonly kind: "cancelled" };

export function packHead(head: Head): string {
  return JSON.stringify(head);
}

export function unpackHead(entry: string): Head {
  return JSON.parse(entry);
}

/** The name, the retry time and the data, each after a line break. Only the data can hold one. */
export function packEvent({ event = "", retry, data = "" }: SentEvent): string {
  return [event, retry ?? "", data].join("\n");
}

export function unpackEvent(entry: string): SentEvent {
  const first = entry.indexOf("\n");
  const second = entry.indexOf("\n", first + 1);
  const retry = second > first + 1 ? Number(entry.slice(first + 1, second)) : undefined;
  return { event: entry.slice(0, first), retry, data: entry.slice(second + 1) };
}

const decoder = new TextDecoder("utf-8", { fatal: true, ignoreBOM: true });

/** A body as members of a {@link ResponseHead}. */
export function packBody(bytes: Uint8Array): Pick<ResponseHead, "text" | "base64"> {
  try {
    // JSON takes six characters for a control character.
    const text = decoder.decode(bytes);
    if (!/[^\t\n\r -\uffff]/.test(text)) return { text };
  } catch {
    // It is not UTF-8.
  }
  let binary = "";
  for (let at = 0; at < bytes.length; at += 8192) {
    binary += String.fromCharCode(...bytes.subarray(at, at + 8192));
  }
  return { base64: btoa(binary) };
}

/** Bytes, since a string would bring a content type that the first response may have lacked. */
export function unpackBody({ text, base64 }: ResponseHead): Uint8Array<ArrayBuffer> | null {
  if (text !== undefined) return new TextEncoder().encode(text);
  if (base64 === undefined) return null;
  const binary = atob(base64);
  const bytes = new Uint8Array(binary.length);
  for (let at = 0; at < bytes.length; at++) bytes[at] = binary.charCodeAt(at);
  return bytes;
}
