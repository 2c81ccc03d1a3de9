// After `Deno.upgradeWebSocket`, any answer but the one that Deno expects stops the whole server.
import type { ConnectionInfo } from "../connection.ts";
import { innerRequest, socketOf, upgradedFlag } from "./fields.ts";
import { isDenoBefore } from "./old_deno.ts";

/** An upgrade on a Deno that sends the 101 at once, and then expects that very object back. */
interface EagerUpgrade {
  readonly response: Response;
  readonly socket: WebSocket;
  failed: boolean;
}

/** Whether each request must be given to {@link watchForUpgrade} before its handler runs. */
export const UPGRADES_ARE_EAGER: boolean = isDenoBefore("2.5.2");

const eagerUpgrades = new WeakMap<Request, EagerUpgrade>();

/** Keeps what an upgrade of `request` gives, since a handler that throws takes it along. */
export function watchForUpgrade(request: Request): void {
  const inner = innerRequest(request);
  const upgrade = inner?._wantsUpgrade?.bind(inner);
  if (upgrade === undefined || !request.headers.has("upgrade")) return;
  inner!._wantsUpgrade = (...args) => {
    const result = upgrade(...args);
    const kept = { ...result, failed: false };
    eagerUpgrades.set(request, kept);
    result.socket?.addEventListener("open", (event) => {
      if (!kept.failed) return;
      event.stopImmediatePropagation();
      result.socket.close(1011);
    });
    return result;
  };
}

/**
 * Makes an upgrade throw once the client has left. Deno would wait for that socket for ever, and
 * never finish a stop. `state.signal` is read only for a handshake, since it is costly to build.
 */
export function guardUpgrade(request: Request, state: { readonly signal: AbortSignal }): void {
  const inner = innerRequest(request);
  if (upgradedFlag(request) !== false || !inner?.header?.("upgrade")) return;
  const upgrade = inner._wantsUpgrade?.bind(inner);
  const { signal } = state;
  if (upgrade) inner._wantsUpgrade = (...args) => (signal.throwIfAborted(), upgrade(...args));
}

/** Whether `Deno.upgradeWebSocket` has taken this request, which has not been answered yet. */
export function wasUpgraded(request: Request, info: ConnectionInfo): boolean {
  return upgradedFlag(request) ?? isClosed(info);
}

/** What to send after an upgrade. For an answer that is no 101, that one connection fails. */
export function upgradeAnswer(request: Request, response: Response): Response {
  const eager = eagerUpgrades.get(request);
  if (eager === undefined) {
    return response.status === 101 ? response : new Response(null, { status: 101 });
  }
  eager.failed ||= response.status !== 101;
  return eager.response;
}

/** The socket of an upgraded request, unless a middleware has replaced the response that holds it. */
export function upgradedSocket(request: Request, response: Response): WebSocket | undefined {
  return eagerUpgrades.get(request)?.socket ?? socketOf(response);
}

/** Deno closes a request as it upgrades it, so that any read of it throws. */
function isClosed(info: ConnectionInfo): boolean {
  try {
    return info.remoteAddr === null;
  } catch {
    return true;
  }
}
