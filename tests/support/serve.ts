// Tests and the programs that they spawn take `serve` from here, so that it has this run's engine.
import * as library from "../../server/mod.ts";
import { engine, isOn } from "./runtime.ts";

export const serve: typeof library.serve = (app, options) =>
  library.serve(app, engine ? { engine, ...options } : options);

/** Under `Deno.serve` this is Deno's own, which released programs call. */
export const upgradeWebSocket = (request: Request, options?: Deno.UpgradeWebSocketOptions) =>
  (isOn("Deno.serve") ? Deno : library).upgradeWebSocket(request, options);

/** This module, for a program that is given as text. */
export const SERVE = import.meta.url;
