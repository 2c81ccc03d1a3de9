import { withBody } from "../../internal/responses.ts";
import { keepHeaders, type RemoteAddr, remoteAddrOf } from "../connection.ts";
import { lastOnConnection, withoutBody } from "../edit_response.ts";
import type { Channel, SendOptions, Service } from "../engine.ts";
import type { WebSocketUpgrade } from "../host.ts";
import { peekBody, restOf } from "../peek_body.ts";
import { paceChunkedBody } from "./chunked_body.ts";
import { cancelIdleTimer, hasFields, headerOf, wholeBodyOf } from "./fields.ts";
import type { Http2Drain } from "./http2_drain.ts";
import { ECHO_IS_FATAL, READS_CAN_STICK, safeEcho } from "./old_deno.ts";
import { closeSignalOf, withUnknownLength } from "./quirks.ts";
import {
  guardUpgrade,
  upgradeAnswer,
  upgradedSocket,
  UPGRADES_ARE_EAGER,
  wasUpgraded,
  watchForUpgrade,
} from "./upgrade.ts";
import { DenoUpload } from "./upload.ts";

/** A request under `Deno.serve`. */
export class DenoChannel implements Channel {
  readonly request: Request;
  readonly authority: string | null;
  readonly #info: Deno.ServeHandlerInfo;
  readonly #service: Service;
  readonly #drain: Http2Drain;
  #remoteAddr: RemoteAddr | undefined = undefined;
  #socket: WebSocket | undefined = undefined;
  #isAnswered = false;

  constructor(request: Request, info: Deno.ServeHandlerInfo, service: Service, drain: Http2Drain) {
    this.request = request;
    this.authority = headerOf(request, "host");
    this.#info = info;
    this.#service = service;
    this.#drain = drain;
    if (UPGRADES_ARE_EAGER) watchForUpgrade(request);
    if (request.method !== "GET") paceChunkedBody(request);
  }

  get remoteAddr(): RemoteAddr | undefined {
    return this.#remoteAddr ??= remoteAddrOf(this.#info);
  }

  onClose(listener: () => void): void {
    const onAbort = (): void => {
      // Deno fires this as it drops an answered request, and then panics if asked about it.
      if (!this.#isAnswered && !wasUpgraded(this.request, this.#info)) listener();
    };
    const signal = closeSignalOf(this.request);
    if (signal.aborted) onAbort();
    else signal.addEventListener("abort", onAbort, { once: true });
  }

  wait(state: { readonly signal: AbortSignal }): void {
    if (this.request.method === "GET") guardUpgrade(this.request, state);
  }

  upgradeWebSocket(protocol: string | undefined): WebSocketUpgrade {
    // Deno forgets the request as it upgrades it.
    keepHeaders(this.request);
    this.remoteAddr;
    const upgrade = Deno.upgradeWebSocket(this.request, { protocol });
    this.#socket = upgrade.socket;
    return upgrade;
  }

  send(response: Response, { isLast, uploadWasCut }: SendOptions): Response | Promise<Response> {
    const { request } = this;
    const service = this.#service;
    this.#isAnswered = true;
    if (READS_CAN_STICK && (uploadWasCut || new DenoUpload(request).isStalled)) service.noteLeak();
    if (wasUpgraded(request, this.#info)) return this.#sendUpgrade(response);

    let answer: Response | Promise<Response>;
    try {
      if (ECHO_IS_FATAL) response = safeEcho(request, response);
      if (request.method === "HEAD") response = withUnknownLength(withoutBody(response));
      if (isLast) response = lastOnConnection(response);
      answer = hasFields() ? this.#track(response, wholeBodyOf(response)) : this.#peek(response);
    } catch (error) {
      answer = service.failToSend(error);
    }
    if (answer instanceof Promise || wholeBodyOf(answer) === undefined) {
      service.countStream(this.#info.completed);
    }
    return answer;
  }

  #track(response: Response, whole: string | Uint8Array | null | undefined): Response {
    // Deno does not tell the protocol. HTTP/2 comes over TLS, or else mostly without a Host.
    const mayBeHttp2 = this.authority === null || this.request.url[4] === "s";
    return mayBeHttp2
      ? this.#drain.track(response, whole, this.#service.closing.aborted)
      : response;
  }

  /** Without Deno's fields, only a read tells a whole body from a stream. */
  #peek(response: Response): Response | Promise<Response> {
    const { body } = response;
    if (body === null || response.bodyUsed || this.request.method === "HEAD") return response;
    const reader = body.getReader();
    return peekBody(reader).then((peeked) => {
      if (peeked.next !== undefined) return withBody(response, restOf(peeked, reader));
      return this.#track(withBody(response, (peeked.first ?? "") as BodyInit), peeked.first);
    });
  }

  #sendUpgrade(response: Response): Response {
    const socket = this.#socket ?? upgradedSocket(this.request, response);
    // The idle timer of a socket that a failed handler took along cannot be cancelled.
    if (socket === undefined || !hasFields()) this.#service.noteLeak();
    for (const type of ["close", "error"]) {
      socket?.addEventListener(type, () => socket.readyState !== 1 && cancelIdleTimer(socket));
    }
    this.#service.countSocket(this, socket);
    return upgradeAnswer(this.request, response);
  }
}
