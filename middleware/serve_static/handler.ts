import { ConfigError, httpError, NotFoundError } from "../../errors/mod.ts";
import { snapshotOf } from "../../http/files/snapshots.ts";
import { redirect } from "../../http/mod.ts";
import { searchOf } from "../../internal/url_path.ts";
import type { Context } from "../../router/mod.ts";
import { wantsPage } from "./accept.ts";
import { isServable, type StaticSettings } from "./options.ts";
import type { Located } from "./root.ts";
import { Site } from "./site.ts";

export type FileHandler = (request: Request, ctx: Context) => Response | Promise<Response>;

/** The handler behind `serveStatic`. It decides which file a request stands for. */
export async function loadHandler(settings: StaticSettings): Promise<FileHandler> {
  const { index, fallback, controlOf } = settings;
  const site = await Site.load(settings);

  /** The answer for a file that was sent lately and has not changed. Most need no promise. */
  function answerKnown(request: Request, ctx: Context): Response | Promise<Response> | undefined {
    const { path } = ctx;
    let file = fileOf(ctx, path);
    if (file === undefined) return undefined;
    if (path.endsWith("/")) {
      if (index === undefined || barePrefixOf(ctx) !== undefined) return undefined;
      file = within(file, index);
    }
    const known = site.root.recall(file);
    return known && site.send(request, ctx, file, known, controlOf(file));
  }

  async function lookUp(request: Request, ctx: Context): Promise<Response> {
    const { path } = ctx;
    const asked = fileOf(ctx, path);
    if (asked === undefined) throw notFound();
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
        const used = barePrefixOf(ctx) ?? path;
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

  return (request, ctx) => {
    try {
      checkMethod(request, ctx);
      const answer = answerKnown(request, ctx) ?? lookUp(request, ctx);
      return answer instanceof Promise ? answer.catch(rethrow) : answer;
    } catch (error) {
      // A handler that wraps this one sees every failure in the same way.
      return Promise.reject(error);
    }
  };
}

function checkMethod({ method }: Request, ctx: Context): void {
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

/** The path that the client used, if it is a mount's prefix with no slash, which is routed as "/". */
function barePrefixOf(ctx: Context): string | undefined {
  const sent = ctx.path === "/" ? ctx.url.pathname : "/";
  return sent.endsWith("/") ? undefined : sent;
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
