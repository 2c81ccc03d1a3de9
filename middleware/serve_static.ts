import { ConfigError, NotFoundError } from "../errors/built_in.ts";
import { httpError } from "../errors/http_error.ts";
import { redirect } from "../http/responses.ts";
import { searchOf } from "../router/path.ts";
import type { Context, Handler } from "../router/types.ts";
import { isServable, locate, rootFinder } from "./serve_static/files.ts";
import { type ServeStaticOptions, staticSettings } from "./serve_static/options.ts";
import { sendFile } from "./serve_static/send_file.ts";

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
  const { root, indexNames, fallback, controlOf } = staticSettings(options);
  const findRoot = rootFinder(root);

  // `next` is a rest parameter because the router refuses a handler that declares three.
  return async function serveStatic(request, ctx, ...[next]: unknown[]) {
    // A handler also fits the type of a middleware, and as one this would hide every route.
    if (typeof next === "function") {
      throw new TypeError(
        'serveStatic makes a handler, not a middleware: write get("/:path*", serveStatic({ root }))',
      );
    }
    if (request.method !== "GET" && request.method !== "HEAD") {
      if (ctx.route === undefined) throw notFound();
      ctx.responseHeaders.set("allow", "GET, HEAD");
      throw httpError(405, "Method not allowed");
    }
    const names = namesOf(ctx);
    if (names === undefined) throw notFound();
    const base = await findRoot();
    const send = (file: readonly string[], path: string): Promise<Response> => {
      const name = file.join("/");
      // The fallback's URL may become a real file's, so it is never kept for long.
      const control = file === fallback ? "no-cache" : controlOf(name);
      return sendFile(request, ctx.responseHeaders, { name, path, cacheControl: control })
        .catch((error) => {
          // The file was deleted just after it had been found.
          throw error?.code === "ENOENT" ? notFound() : error;
        });
    };

    const endsInSlash = ctx.path.endsWith("/");
    const found = await locate(base, names);
    if (found?.stats.isFile()) {
      if (!endsInSlash) return send(names, found.path);
    } else if (found?.stats.isDirectory() && indexNames !== undefined) {
      const file = [...names, ...indexNames];
      const page = await locate(base, file);
      if (page?.stats.isFile()) return endsInSlash ? send(file, page.path) : addSlash(request, ctx);
    }

    if (fallback === undefined || !wantsPage(request, ctx, names)) throw notFound();
    const page = await locate(base, fallback);
    if (page?.stats.isFile()) return send(fallback, page.path);
    throw new ConfigError(`serveStatic fallback "${fallback.join("/")}" is no file in "${root}"`);
  };
}

/** The names that lead from the root to the file, or `undefined` if they can name none. */
function namesOf(ctx: Context): string[] | undefined {
  // "a%2Fb" and "a//b" would get round a guard that tests the start of `ctx.path`.
  if (ctx.path.includes("%2F") || ctx.path.includes("//")) return undefined;
  const param = /\/:(\w+)\*?$/.exec(ctx.route?.pattern ?? "")?.[1];
  const path = param === undefined ? decodeURIComponent(ctx.path.slice(1)) : ctx.params[param];
  const names = path.split("/");
  if (names.at(-1) === "") names.pop();
  return names.every(isServable) ? names : undefined;
}

/** A missing script or image should be a 404, not HTML; but "/users/j.doe" may be a page. */
function wantsPage(request: Request, ctx: Context, names: readonly string[]): boolean {
  if (names[0] === ".well-known") return false;
  if (!names.at(-1)?.includes(".")) return true;
  ctx.responseHeaders.append("vary", "Accept");
  return /text\/html/i.test(request.headers.get("accept") ?? "");
}

/**
 * Relative links in an index file only work from a URL that ends in a slash. The location is
 * relative too: it holds behind a proxy or a mount, and cannot name another host.
 */
function addSlash(request: Request, { path }: Context): Response {
  return redirect(`.${path.slice(path.lastIndexOf("/"))}/${searchOf(request.url)}`, 301);
}

/** With the words of the router's own 404, so that the two cannot be told apart. */
function notFound(): Error {
  return new NotFoundError("Not found");
}
