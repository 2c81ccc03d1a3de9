import { BadRequestError } from "../errors/built_in.ts";
import { checkOptionNames } from "../internal/check_option.ts";
import { quote } from "../internal/quote.ts";
import { host } from "../runtime/current.ts";
import type { WebSocketUpgrade } from "../runtime/host.ts";
import { scopeOf } from "../runtime/request_scope.ts";

/**
 * Accepts a WebSocket handshake. The handler must return `response`; `socket` then opens. It works
 * under `serve` on every runtime, and on Cloudflare Workers. A request that is no handshake, or that
 * does not offer `protocol`, gets a 400.
 *
 * ```ts
 * import { Router, upgradeWebSocket } from "@sluice/http";
 *
 * new Router().get("/echo", (request) => {
 *   const { socket, response } = upgradeWebSocket(request);
 *   socket.onmessage = ({ data }) => socket.send(data);
 *   return response;
 * });
 * ```
 */
export function upgradeWebSocket(
  request: Request,
  options: { protocol?: string } = {},
): WebSocketUpgrade {
  checkOptionNames("upgradeWebSocket", options, ["protocol"]);
  const { protocol } = options;
  const fault = faultIn(request, protocol);
  if (fault !== undefined) throw new BadRequestError(`expected a WebSocket handshake: ${fault}`);
  const scope = scopeOf(request);
  const channel = scope?.requestState.channel;
  // After a timeout, or for a client that has left, the socket would never open.
  if (channel !== undefined) scope!.signal.throwIfAborted();
  const upgrade = channel?.upgradeWebSocket(protocol) ?? host.upgradeWebSocket?.(request, protocol);
  if (upgrade !== undefined) return upgrade;
  throw new TypeError(
    "upgradeWebSocket needs a request that came through serve, or a copy of one from copyRequest",
  );
}

function faultIn({ method, headers }: Request, protocol: string | undefined): string | undefined {
  const items = (name: string): string[] => headers.get(name)?.match(/[^\s,]+/g) ?? [];
  const has = (name: string, item: string): boolean =>
    items(name).some((each) => each.toLowerCase() === item);
  if (method !== "GET") return `the method is ${method}, not GET`;
  if (!has("upgrade", "websocket")) return 'the Upgrade header lacks "websocket"';
  // A request from a Worker to a Durable Object has none of these.
  if (!host.quirks.upgradesByResponse) {
    if (!has("connection", "upgrade")) return 'the Connection header lacks "Upgrade"';
    if (!/^[+/\dA-Za-z]{22}==$/.test(headers.get("sec-websocket-key") ?? "")) {
      return "Sec-WebSocket-Key is missing, or is not 16 bytes in base64";
    }
    if (headers.get("sec-websocket-version") !== "13") return "Sec-WebSocket-Version is not 13";
  }
  if (protocol !== undefined && !items("sec-websocket-protocol").includes(protocol)) {
    return `the client does not offer the protocol ${quote(String(protocol))}`;
  }
}
