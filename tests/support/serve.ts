// Tests and the programs that they spawn take `serve` from here, so that it has this run's engine.
import * as library from "../../server/mod.ts";
import { engine, isOn, publicApisOnly } from "./runtime.ts";

export const serve: typeof library.serve = (app, options) =>
  library.serve(app, engine ? { engine, ...options } : options);

/** Deno's own, which released programs call, wherever a stop can close its sockets. */
export const upgradeWebSocket = (request: Request, options?: Deno.UpgradeWebSocketOptions) =>
  (isOn("Deno.serve") && !publicApisOnly ? Deno : library).upgradeWebSocket(request, options);

/** This module, for a program that is given as text. */
export const SERVE = import.meta.url;
