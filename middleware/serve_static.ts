import { headOnly } from "../internal/head_only.ts";
import type { Handler } from "../router/mod.ts";
import type { FileHandler } from "./serve_static/handler.ts";
import { type ServeStaticOptions, staticSettings } from "./serve_static/options.ts";

export type { ServeStaticOptions };

/**
 * A handler that serves the file which its route's last param names, with conditional and range
 * requests. Whatever is missing, hidden (dotfiles, except `.well-known`) or outside `root`, by any
 * spelling or symbolic link, is the same `NotFoundError`.
 *
 * ```ts
 * import { serveStatic } from "@sluice/http/middleware";
 * import { Router } from "@sluice/http/router";
 *
 * new Router().get("/assets/:path*", serveStatic({ root: "./public" }));
 * ```
 */
export function serveStatic(options: ServeStaticOptions): Handler {
  const settings = staticSettings(options);
  let loading: Promise<FileHandler> | undefined;
  let handle: FileHandler | undefined;

  // `next` is a rest parameter because the router refuses a handler that declares three.
  return headOnly(function serveStatic(request, ctx, ...[next]: unknown[]) {
    // A handler also fits the type of a middleware, and as one this would hide every route.
    if (typeof next === "function") {
      const advice = 'write get("/:path*", serveStatic({ root }))';
      return Promise.reject(
        new TypeError(`serveStatic makes a handler, not a middleware: ${advice}`),
      );
    }
    if (handle !== undefined) return handle(request, ctx);
    // A service without files should not pay for this code when it starts.
    loading ??= import("./serve_static/handler.ts").then(({ loadHandler }) =>
      loadHandler(settings)
    );
    return loading.then((loaded) => (handle = loaded)(request, ctx));
  });
}
