import { loadConfig, serve } from "@sluice/http";
import { App } from "./app.ts";
import { settings } from "./config.ts";
import { createRouter } from "./router.ts";

const config = await loadConfig(settings, { prefix: "TRACKER" });
const app = new App(config);

try {
  await serve(createRouter(app), { ...config.server, handleSignals: true }).finished;
} finally {
  await app.close();
}
