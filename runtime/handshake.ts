import { host } from "./current.ts";

/** Whether `request` may be a WebSocket handshake. One that the runtime has closed is none. */
export function asksForUpgrade(request: Request): boolean {
  try {
    return request.method === "GET" && host.shortcuts.headerOf(request, "upgrade") !== null;
  } catch {
    return false;
  }
}
