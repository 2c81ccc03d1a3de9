import { ConfigError, NotFoundError } from "../errors/built_in.ts";
import { httpError } from "../errors/http_error.ts";
import { redirect } from "../http/responses.ts";
import { searchOf } from "../router/path.ts";
import type { Context, Handler } from "../router/types.ts";
import { isServable, locate, rootFinder } from "./serve_static/files.ts";
import { sendFile } from "./serve_static/send_file.ts";
import { checkOptionNames } from "./set_up.ts";

/** The settings of {@link serveStatic}. */
export interface ServeStaticOptions {
  /** The folder to serve: a path, absolute or from the working directory, or a `file:` URL. */
  root: string | URL;
  /** The file that stands for its folder, or `false` for none. Default: `"index.html"`. */
  index?: string | false;
  /** A file in `root` that is sent for pages that do not exist, as a single-page app needs. */
  fallback?: string;
  /**
   * The `Cache-Control` of every file, or a function of the file's path in `root`. Default:
   * `"no-cache"`, with which clients keep a file but ask whether it has changed.
   */
  cacheControl?: string | ((file: string) => string);
}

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
  checkOptionNames("serveStatic", options, ["root", "index", "fallback", "cacheControl"]);
  const root = checkRoot(options.root);
  const { index = "index.html", cacheControl = "no-cache" } = options;
  const indexNames = index === false ? undefined : checkFile("index", index);
  const fallback = options.fallback === undefined
    ? undefined
    : checkFile("fallback", options.fallback);
  if (typeof cacheControl !== "function" && !isHeaderValue(cacheControl)) {
    throw new TypeError(
      `serveStatic cacheControl is ${JSON.stringify(cacheControl)}; ` +
        'expected a header value such as "max-age=3600", or a function that gives one',
    );
  }
  const findRoot = rootFinder(root);
  const controlOf = typeof cacheControl === "string" ? () => cacheControl : cacheControl;

  return async function serveStatic(request, ctx) {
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

function checkRoot(root: unknown): string | URL {
  // `import.meta.resolve` gives a URL as a string.
  if (typeof root === "string" && /^[a-z]{2,}:\/\//i.test(root)) root = new URL(root);
  if (typeof root === "string" && root !== "" && !root.includes("\0")) return root;
  if (root instanceof URL && root.protocol === "file:") return root;
  throw new TypeError(
    `serveStatic root is ${JSON.stringify(root)}; ` +
      'expected the path of a folder, such as "./public", or a file: URL',
  );
}

function checkFile(option: string, file: unknown): string[] {
  const names = typeof file === "string" ? file.replace(/^\.?\//, "").split("/") : [""];
  if (names.every(isServable)) return names;
  throw new TypeError(
    `serveStatic ${option} is ${JSON.stringify(file)}; ` +
      'expected a file inside the root that is no dotfile, such as "index.html"',
  );
}

function isHeaderValue(value: unknown): boolean {
  return typeof value === "string" && /^[ -~]+$/.test(value);
}
