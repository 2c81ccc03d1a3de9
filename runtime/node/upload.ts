import { InputBodyError } from "../../errors/built_in.ts";
import type { Upload } from "../host.ts";
import { countChunk } from "./collect_garbage.ts";
import type { Incoming } from "./types.ts";

type Bytes = Uint8Array<ArrayBuffer>;

/** Whoever reads the body: its stream, or `readAll`. */
interface Reader {
  enqueue(chunk: Bytes): void;
  close(): void;
  error(reason: unknown): void;
}

/** In seconds: how long the rest of a body that nobody wants may stall, and take in all. */
const [MAX_STALL, MAX_DRAIN] = [5, 30];

/** The body of a request under `node:http`. Nothing is taken from the socket until someone reads. */
export class NodeUpload implements Upload {
  isInUse = false;

  readonly #incoming: Incoming;
  /** Tells a client that waits for `100 Continue` to send the body. */
  #invite: (() => void) | undefined;
  #stream: ReadableStream<Uint8Array> | undefined = undefined;
  #reader: Reader | undefined = undefined;
  #streamController: Reader | undefined = undefined;
  #hasEnded = false;
  #failure: unknown = undefined;
  /** Whether it is being thrown away. An error is made only if someone then reads. */
  #isDropped = false;

  constructor(incoming: Incoming, invite: (() => void) | undefined) {
    this.#incoming = incoming;
    this.#invite = invite;
  }

  get stream(): ReadableStream<Uint8Array> {
    return this.#stream ??= new ReadableStream({
      pull: (controller) => this.#pull(controller),
      cancel: () => this.fail(new TypeError("the request body has been cancelled")),
    }, { highWaterMark: 0 });
  }

  isUnfinished(): boolean {
    const { stream, complete } = this.#incoming;
    if (this.#hasEnded || this.#failure !== undefined) return false;
    return stream === undefined ? !complete : stream.state.remoteClose === 0;
  }

  /** Whether the client is still sending, or about to. */
  get isArriving(): boolean {
    const { stream, complete, destroyed } = this.#incoming;
    if (this.#hasEnded || this.#invite !== undefined || destroyed) return false;
    return stream === undefined ? !complete : stream.state.remoteClose === 0;
  }

  fail(reason: unknown): void {
    if (this.#hasEnded || this.#failure !== undefined) return;
    this.#failure = reason;
    this.#reader?.error(reason);
    this.#reader = undefined;
  }

  /** All `length` bytes, without the cost of the stream, unless that has a reader. */
  readAll(length: number): Promise<Bytes> | undefined {
    if (this.isInUse || this.#stream?.locked) return undefined;
    return new Promise((resolve, reject) => {
      let bytes: Bytes | undefined;
      let size = 0;
      const close = (): void => {
        if (size < length) return reject(cutShort());
        this.#hasEnded = true;
        this.#reader = undefined;
        resolve(bytes ?? new Uint8Array());
      };
      const enqueue = (chunk: Bytes): void => {
        if (chunk.length === length) bytes = chunk;
        // Untouched pages of a large buffer take no memory, so a claimed length costs nothing.
        else (bytes ??= new Uint8Array(length)).set(chunk, size);
        // The event for the end would come some turns later.
        if ((size += chunk.length) === length) close();
      };
      this.#begin({ enqueue, close, error: reject });
    });
  }

  /**
   * Takes in the rest of a body whose request has been answered, and then calls `done`. Closing a
   * connection with unread data would reset it, and the client would lose the answer. A read that
   * is under way goes on.
   */
  drain(done?: () => void): void {
    if (this.#hasEnded) return done?.();
    const incoming = this.#incoming;
    const { socket } = incoming;
    const discard = (): void => {
      if (this.#reader === undefined) this.#isDropped = true;
      else this.fail(dropped());
      incoming.resume();
    };
    // A stream that has just been given to a reader asks for its first chunk only a moment later.
    if (!this.isInUse && this.#stream?.locked) incoming.read(0);
    else if (this.#reader === undefined) discard();
    if (!this.isArriving) return done?.();

    let [stalled, drained, bytesRead] = [0, 0, socket.bytesRead];
    const timer = setInterval(() => {
      stalled = socket.bytesRead === bytesRead ? stalled + 1 : 0;
      bytesRead = socket.bytesRead;
      if (stalled > 0 && !incoming.readableFlowing) discard();
      if (this.#reader === undefined) drained++;
      if (stalled < MAX_STALL && drained < MAX_DRAIN) return;
      if (incoming.stream === undefined) socket.destroy();
      else incoming.stream.close();
    }, 1000);
    const wire = incoming.stream ?? socket;
    const finish = (): void => {
      clearInterval(timer);
      incoming.off("end", finish);
      wire.off("close", finish);
      if (this.#reader !== undefined && !incoming.readableEnded) this.fail(cutShort());
      done?.();
    };
    incoming.on("end", finish);
    wire.on("close", finish);
  }

  #pull(controller: Reader): void {
    if (this.#streamController !== undefined) return void this.#incoming.resume();
    if (this.isInUse) return controller.error(new TypeError("the request body has been read"));
    this.#begin(this.#streamController = controller);
  }

  #begin(reader: Reader): void {
    const incoming = this.#incoming;
    this.isInUse = true;
    if (this.#failure !== undefined || this.#isDropped) {
      return reader.error(this.#failure ?? dropped());
    }
    if (incoming.destroyed || incoming.aborted) return reader.error(cutShort());
    this.#reader = reader;
    this.#invite?.();
    this.#invite = undefined;

    incoming.on("data", (chunk: Bytes) => {
      if (this.#reader === undefined) return;
      if (reader === this.#streamController) {
        incoming.pause();
        countChunk(chunk.length);
      }
      // A view of a larger buffer would show other data through its `buffer`.
      const isWhole = chunk.length === chunk.buffer.byteLength;
      reader.enqueue(isWhole ? new Uint8Array(chunk.buffer) : new Uint8Array(chunk));
    });
    incoming.on("end", () => {
      if (this.#reader === undefined) return;
      // HTTP/2 ends a body that was reset, and HTTP/1.1 drops our listener to throw a body away.
      if (incoming.aborted || incoming.listenerCount("data") === 0) return this.fail(cutShort());
      this.#hasEnded = true;
      reader.close();
    });
    incoming.on("close", () => this.#hasEnded || this.fail(cutShort()));
  }
}

function cutShort(): Error {
  return new InputBodyError("the request body was cut short");
}

function dropped(): Error {
  return new TypeError("the request has been answered, and its body is gone");
}
