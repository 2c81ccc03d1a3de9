import { nextTurn } from "../../internal/next_turn.ts";
import { discard } from "../../internal/responses.ts";
import { encodingFor } from "../content_coding.ts";
import type { Service } from "../engine.ts";
import { peekBody } from "../peek_body.ts";
import { countChunk } from "./collect_garbage.ts";
import { type Content, LightResponse } from "./light_response.ts";
import type { Outgoing } from "./types.ts";
import type { NodeUpload } from "./upload.ts";

type Reader = ReadableStreamDefaultReader<Uint8Array>;

/** HTTP/2 forbids the headers that describe a connection. */
const HOP_BY_HOP = /^(?:connection|keep-alive|proxy-connection|upgrade|http2-settings|te)$/;
/** How many chunks a stream that is always ready may send before other work gets a turn. */
const CHUNKS_IN_A_TURN = 64;

let buffers: typeof import("node:buffer") | undefined;

/** Writes one response to `node:http` or `node:http2`. */
export class Reply {
  readonly #request: Request;
  readonly #outgoing: Outgoing;
  readonly #upload: NodeUpload | undefined;
  readonly #service: Service;
  #isLast: boolean;

  constructor(
    request: Request,
    outgoing: Outgoing,
    upload: NodeUpload | undefined,
    service: Service,
    isLast: boolean,
  ) {
    this.#request = request;
    this.#outgoing = outgoing;
    this.#upload = upload;
    this.#service = service;
    this.#isLast = isLast;
  }

  /** It never throws: a response that cannot be sent is logged, and becomes a 500. */
  send(response: Response): void {
    try {
      const coding = this.#service.compression && encodingFor(this.#request, response);
      if (!coding) return this.#write(response);
      this.#count(
        import("../compress.ts")
          .then(({ compress }) => compress(response, coding))
          .then((compressed) => this.#write(compressed)),
      );
    } catch (error) {
      this.#fail(error);
    }
  }

  get #isGone(): boolean {
    return (this.#outgoing.stream ?? this.#outgoing.req.socket).destroyed;
  }

  #count(sending: Promise<void>): void {
    this.#service.countStream(sending.catch((error) => this.#fail(error)));
  }

  #fail(error: unknown): void {
    if (this.#isGone) return;
    const substitute = this.#service.failToSend(error);
    const outgoing = this.#outgoing;
    if (outgoing.headersSent) {
      // Only a broken connection or stream tells the client that it lacks the end.
      outgoing.destroy(error instanceof Error ? error : new Error("the body failed"));
    } else {
      if (outgoing.stream === undefined) outgoing.statusMessage = "Internal Server Error";
      else for (const name of outgoing.getHeaderNames()) outgoing.removeHeader(name);
      this.#write(substitute);
    }
  }

  #write(response: Response): void {
    const content = LightResponse.take(response);
    if (content !== undefined) return this.#writeWhole(response, content);
    if (response.status < 200) {
      throw new TypeError(`a response with status ${response.status} cannot be sent`);
    }
    if (response.bodyUsed) throw new TypeError("the body of the response has been read already");
    const { body } = response;
    if (body !== null && this.#request.method !== "HEAD" && !this.#isGone) {
      return this.#count(this.#writeStream(response, body.getReader()));
    }
    discard(response);
    this.#writeWhole(response, null);
  }

  #writeWhole(response: Response, content: Content | Uint8Array): void {
    if (this.#isGone) return;
    const { status } = response;
    if (this.#request.method === "HEAD" || status === 204 || status === 304) {
      this.#writeHead(response, undefined);
      return this.#end(undefined);
    }
    const { Buffer } = buffers ??= globalThis.process.getBuiltinModule("node:buffer");
    const body = content ?? "";
    const length = typeof body === "string" ? Buffer.byteLength(body) : body.length;
    this.#writeHead(response, length);
    // A text is written in one piece with the head, whose characters are bytes. So must its own be.
    this.#end(length === body.length ? body : Buffer.from(body as string));
  }

  async #writeStream(response: Response, reader: Reader): Promise<void> {
    const outgoing = this.#outgoing;
    let resume: (() => void) | undefined;
    const release = (): void => {
      reader.cancel().catch(() => {});
      resume?.();
    };
    const { first, next } = await peekBody(reader);
    if (next === undefined) return this.#writeWhole(response, first ?? null);
    // If the write of the first chunk is slow, this may fail before it is awaited.
    next.catch(() => {});
    try {
      if (this.#isGone) return;
      outgoing.once("close", release);
      const length = Number(response.headers.get("content-length") ?? NaN);
      this.#writeHead(response, Number.isSafeInteger(length) ? length : null);
      if (first === undefined && outgoing.stream === undefined) outgoing.flushHeaders();

      let sent = 0;
      for (let count = 0; !this.#isGone; count++) {
        const { done, value } = count === 0
          ? { done: false, value: first ?? new Uint8Array() }
          : await (count === 1 ? next : reader.read());
        if (done || this.#isGone) break;
        if (!(value instanceof Uint8Array)) {
          throw new TypeError(
            `the body has a chunk of type ${typeof value}; expected a Uint8Array`,
          );
        }
        if ((sent += value.length) > length) break;
        // Waiting for each chunk holds a fast source back, and lets it use its buffer again.
        if (value.length > 0) {
          await new Promise<void>((go) => outgoing.write(value, resume = () => go()));
          countChunk(value.length);
        }
        if (count % CHUNKS_IN_A_TURN === CHUNKS_IN_A_TURN - 1) await nextTurn();
      }
      if (this.#isGone) return;
      if (sent > length || sent < length) {
        throw new TypeError(`the body does not have its Content-Length of ${length} bytes`);
      }
      this.#end(undefined);
    } finally {
      release();
    }
  }

  /** `length` is that of the body, `null` if it is not known, or `undefined` if there is none. */
  #writeHead(response: Response, length: number | null | undefined): void {
    const outgoing = this.#outgoing;
    const list = LightResponse.headerListOf(response);
    const flat: string[] = [];
    for (const [name, value] of list ?? response.headers) {
      if (name === "transfer-encoding" || (name === "content-length" && length !== undefined)) {
        continue;
      }
      if (name === "connection") this.#isLast ||= /\bclose\b/i.test(value);
      else flat.push(name, value);
    }
    if (typeof length === "number") flat.push("content-length", `${length}`);

    if (outgoing.stream === undefined) {
      if (this.#isLast) outgoing.shouldKeepAlive = false;
      outgoing.writeHead(response.status, flat);
      return;
    }
    const byName: Record<string, string[]> = Object.create(null);
    for (let i = 0; i < flat.length; i += 2) {
      if (!HOP_BY_HOP.test(flat[i])) (byName[flat[i]] ??= []).push(flat[i + 1]);
    }
    outgoing.writeHead(response.status, byName);
  }

  #end(body: string | Uint8Array | undefined): void {
    const [outgoing, upload] = [this.#outgoing, this.#upload];
    if (upload?.isArriving && outgoing.stream === undefined && !outgoing.shouldKeepAlive) {
      // The end of this response closes the connection, so it must wait for that of the upload.
      if (body?.length) outgoing.write(body, "latin1");
      else outgoing.flushHeaders();
      return upload.drain(() => outgoing.end());
    }
    upload?.drain();
    if (body?.length) outgoing.end(body, "latin1");
    else outgoing.end();
  }
}
