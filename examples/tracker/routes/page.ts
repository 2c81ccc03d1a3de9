import { type Router, serveStatic } from "@sluice/http";
import type { App } from "../app.ts";

/** Serves the page. The task `build` bundles `web/` into `public/assets/main.js`. */
export function pageRoutes(router: Router<App, object>): void {
  router.get("/", serveStatic({ root: new URL("../public", import.meta.url) }));
  router.get("/assets/:file", serveStatic({ root: new URL("../public/assets", import.meta.url) }));
}
