import { accessLog, csrf, readiness, requestId, Router, secureHeaders } from "@sluice/http";
import { apiDocs, openApi } from "@sluice/http/api";
import type { App } from "./app.ts";
import { createAuth } from "./auth.ts";
import { accountRoutes } from "./routes/accounts.ts";
import { adminRoutes } from "./routes/admin.ts";
import { attachmentRoutes } from "./routes/attachments.ts";
import { issueRoutes } from "./routes/issues.ts";
import { pageRoutes } from "./routes/page.ts";

export function createRouter(app: App): Router<App, object> {
  const { logger, config: { trustedProxies } } = app;
  const router = new Router<App, object>({ app, logger, trustedProxies });
  router.use(requestId(), accessLog(), secureHeaders(), csrf());

  const auth = createAuth(router.group("/api"), app.config);
  accountRoutes(auth);
  issueRoutes(auth);
  attachmentRoutes(auth);
  adminRoutes(auth);
  pageRoutes(router);

  const info = { title: "Tracker", version: "1.0.0" };
  router.get("/docs", apiDocs(router, info));
  router.get("/openapi.json", () => Response.json(openApi(router, info)));
  router.get("/ready", readiness({ database: () => app.db.exec("select 1 from users limit 1") }));
  return router;
}
