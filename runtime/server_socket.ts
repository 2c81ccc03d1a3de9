/** The largest message that a client may send, as on Deno. */
export const MAX_MESSAGE_BYTES = 64 * 1024 * 1024;

/** How often a client is asked for a sign of life. It is cut off if it gives none until the next. */
export const PING_INTERVAL = 30_000;

const [CONNECTING, OPEN, CLOSING, CLOSED] = [0, 1, 2, 3];
const ABNORMAL = 1006;

type Data = string | ArrayBufferLike | ArrayBufferView;

/** Whether every `EventTarget` calls its `on…` properties by itself, as on Workers. */
let targetsCallHandlers: boolean | undefined;

/** A runtime's or a library's own end of an open WebSocket. */
export interface Peer {
  readonly bufferedAmount: number;
  send(data: Data): void;
  close(code?: number, reason?: string): void;
}

/**
 * The standard `WebSocket` interface, for engines whose sockets have another, or exist only after the
 * handshake. The engine reports to it through `opened`, `received`, `erred`, `closed` and `failed`.
 */
export class ServerSocket extends EventTarget {
  readonly CONNECTING = CONNECTING;
  readonly OPEN = OPEN;
  readonly CLOSING = CLOSING;
  readonly CLOSED = CLOSED;
  readonly url = "";
  readonly extensions = "";
  readonly protocol: string;
  readyState = CONNECTING;
  binaryType: "arraybuffer" | "blob" = "arraybuffer";
  onopen: ((event: Event) => unknown) | null = null;
  onmessage: ((event: Event) => unknown) | null = null;
  onerror: ((event: Event) => unknown) | null = null;
  onclose: ((event: Event) => unknown) | null = null;

  #peer: Peer | undefined = undefined;
  /** Set while a `Blob` is being read, since what follows it must not overtake it. */
  #queue: Promise<void> | undefined = undefined;
  #closeOnOpen: (() => void) | undefined = undefined;

  constructor(protocol = "") {
    super();
    this.protocol = protocol;
    targetsCallHandlers ??= probeHandlers();
    if (targetsCallHandlers) return;
    for (const type of ["open", "message", "error", "close"] as const) {
      this.addEventListener(type, (event) => this[`on${type}`]?.(event as Event));
    }
  }

  asWebSocket(): WebSocket {
    return this as unknown as WebSocket;
  }

  get bufferedAmount(): number {
    return this.#peer?.bufferedAmount ?? 0;
  }

  send(data: Data | Blob): void {
    if (this.readyState === CONNECTING) {
      throw new DOMException("the socket is not open yet: send in onopen", "InvalidStateError");
    }
    if (this.readyState !== OPEN) return;
    const copy = data instanceof Blob ? data.arrayBuffer() : snapshot(data);
    this.#inOrder(copy, (peer, ready) => peer.send(ready));
  }

  close(code?: number, reason?: string): void {
    if (code !== undefined && !isSendable(code)) {
      throw new DOMException(`${code} is no close code that can be sent`, "InvalidAccessError");
    }
    if (new TextEncoder().encode(reason).length > 123) {
      throw new DOMException("the reason is longer than 123 bytes", "SyntaxError");
    }
    if (this.readyState === CONNECTING) this.#closeOnOpen ??= () => this.close(code, reason);
    if (this.readyState !== OPEN) return;
    this.readyState = CLOSING;
    this.#inOrder("", (peer) => peer.close(code ?? (reason ? 1000 : undefined), reason));
  }

  opened(peer: Peer): void {
    this.#peer = peer;
    this.readyState = OPEN;
    this.dispatchEvent(new Event("open"));
    this.#closeOnOpen?.();
  }

  received(message: string | Uint8Array): void {
    if (this.readyState !== OPEN) return;
    let data: string | ArrayBuffer | Blob;
    if (typeof message === "string") data = message;
    else {
      const { buffer } = new Uint8Array(message);
      data = this.binaryType === "blob" ? new Blob([buffer]) : buffer;
    }
    this.dispatchEvent(new MessageEvent("message", { data }));
  }

  erred(error: unknown): void {
    const message = error instanceof Error ? error.message : String(error);
    this.dispatchEvent(Object.assign(new Event("error"), { error, message }));
  }

  closed(code: number, reason: string): void {
    if (this.readyState === CLOSED) return;
    this.readyState = CLOSED;
    // Node.js 20 and 22 have no `CloseEvent`.
    const facts = { code, reason, wasClean: code !== ABNORMAL };
    this.dispatchEvent(Object.assign(new Event("close"), facts));
  }

  /** The handshake will not take place. */
  failed(error: unknown): void {
    this.erred(error);
    this.closed(ABNORMAL, "");
  }

  #inOrder(data: Data | Promise<Data>, act: (peer: Peer, data: Data) => void): void {
    const peer = this.#peer!;
    if (this.#queue === undefined && !(data instanceof Promise)) return act(peer, data);
    const queue: Promise<void> = this.#queue = Promise.all([data, this.#queue])
      .then(([ready]) => act(peer, ready))
      .catch((error) => this.erred(error))
      .finally(() => this.#queue === queue && (this.#queue = undefined));
  }
}

function probeHandlers(): boolean {
  let wasCalled = false;
  const target = Object.assign(new EventTarget(), { onprobe: () => void (wasCalled = true) });
  target.dispatchEvent(new Event("probe"));
  return wasCalled;
}

/** The caller may use its buffer again at once. Anything but bytes is sent as text. */
function snapshot(data: Data): Data {
  if (data instanceof ArrayBuffer) return data.slice(0);
  if (!ArrayBuffer.isView(data)) return String(data);
  return new Uint8Array(data.buffer, data.byteOffset, data.byteLength).slice();
}

function isSendable(code: number): boolean {
  return (code >= 1000 && code <= 1014 && (code < 1004 || code > 1006)) ||
    (code >= 3000 && code <= 4999);
}
