import { ConfigError, NotFoundError } from "../errors/built_in.ts";
import { httpError } from "../errors/http_error.ts";
import { snapshotOf } from "../http/files/snapshots.ts";
import { redirect } from "../http/responses.ts";
import { barePrefixOf } from "../router/mount.ts";
import { searchOf } from "../router/path.ts";
import type { Context, Handler } from "../router/types.ts";
import { wantsPage } from "./serve_static/accept.ts";
import { type ServeStaticOptions, staticSettings } from "./serve_static/options.ts";
import { isServable, type Located } from "./serve_static/root.ts";
import { Site } from "./serve_static/site.ts";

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
  const { index, fallback, controlOf } = settings;
  let loading: Promise<Site> | undefined;
  let loaded: Site | undefined;

  /** The answer for a file that was sent lately and has not changed. Most need no promise. */
  function answerKnown(request: Request, ctx: Context): Response | Promise<Response> | undefined {
    const { path } = ctx;
    let file = fileOf(ctx, path);
    if (file === undefined || loaded === undefined) return undefined;
    if (path.endsWith("/")) {
      if (index === undefined || barePrefixOf(request) !== undefined) return undefined;
      file = within(file, index);
    }
    const known = loaded.root.recall(file);
    return known && loaded.send(request, ctx, file, known, controlOf(file));
  }

  async function lookUp(request: Request, ctx: Context): Promise<Response> {
    const { path } = ctx;
    const asked = fileOf(ctx, path);
    if (asked === undefined) throw notFound();
    const site = loaded = await (loading ??= Site.load(settings));
    const base = await site.root.resolve();
    const send = async (file: string, found: Located, cacheControl: string): Promise<Response> =>
      site.send(request, ctx, file, await snapshotOf(found.path, found.stats), cacheControl);

    const found = await site.root.locate(base, asked);
    if (found?.stats.isFile()) {
      if (!path.endsWith("/")) return send(asked, found, controlOf(asked));
    } else if (found?.stats.isDirectory() && index !== undefined) {
      const file = within(asked, index);
      const page = await site.root.locate(base, file);
      if (page?.stats.isFile()) {
        const used = barePrefixOf(request) ?? path;
        return used.endsWith("/") ? send(file, page, controlOf(file)) : addSlash(request, used);
      }
    }

    if (fallback === undefined || /^\.well-known(?:\/|$)/.test(asked)) throw notFound();
    ctx.responseHeaders.append("vary", "Accept");
    if (!wantsPage(request, asked.includes(".", asked.lastIndexOf("/")))) throw notFound();
    const page = await site.root.locate(base, fallback);
    // The fallback's URL may become a real file's, so it is never kept for long.
    if (page?.stats.isFile()) return send(fallback, page, "no-cache");
    throw new ConfigError(`serveStatic fallback "${fallback}" is no file in "${settings.root}"`);
  }

  // `next` is a rest parameter because the router refuses a handler that declares three.
  return function serveStatic(request, ctx, ...[next]: unknown[]) {
    try {
      checkUse(request, ctx, next);
      const answer = answerKnown(request, ctx) ?? lookUp(request, ctx);
      return answer instanceof Promise ? answer.catch(rethrow) : answer;
    } catch (error) {
      // A handler that wraps this one sees every failure in the same way.
      return Promise.reject(error);
    }
  };
}

function checkUse({ method }: Request, ctx: Context, next: unknown): void {
  // A handler also fits the type of a middleware, and as one this would hide every route.
  if (typeof next === "function") {
    throw new TypeError(
      'serveStatic makes a handler, not a middleware: write get("/:path*", serveStatic({ root }))',
    );
  }
  if (method === "GET" || method === "HEAD") return;
  if (ctx.route === undefined) throw notFound();
  ctx.responseHeaders.set("allow", "GET, HEAD");
  throw httpError(405, "Method not allowed");
}

/** The path in the root that is asked for, or `undefined` if it can name nothing that is served. */
function fileOf(ctx: Context, path: string): string | undefined {
  // "a%2Fb" and "a//b" would get round a guard that tests the start of `ctx.path`.
  if (path.includes("%2F") || path.includes("//")) return undefined;
  const param = /\/:(\w+)\*?$/.exec(ctx.route?.pattern ?? "")?.[1];
  let file = param === undefined ? decodeURIComponent(path.slice(1)) : ctx.params[param];
  if (file === "") return file;
  if (file.endsWith("/")) file = file.slice(0, -1);
  return file.split("/").every(isServable) ? file : undefined;
}

function within(folder: string, file: string): string {
  return folder === "" ? file : `${folder}/${file}`;
}

/**
 * Relative links in an index file only work from a URL that ends in a slash. The location is
 * relative too: it holds behind a proxy or a mount, and cannot name another host.
 */
function addSlash(request: Request, path: string): Response {
  return redirect(`.${path.slice(path.lastIndexOf("/"))}/${searchOf(request.url)}`, 301);
}

/** A file may be deleted just after it has been found. */
function rethrow(error: { code?: unknown } | undefined): never {
  throw error?.code === "ENOENT" ? notFound() : error;
}

/** With the words of the router's own 404, so that the two cannot be told apart. */
function notFound(): Error {
  return new NotFoundError("Not found");
}
