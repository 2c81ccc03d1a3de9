import { checkOptionNames } from "../../internal/check_option.ts";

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
  /**
   * Whether to send `app.js.br` or `app.js.gz` in place of `app.js`, where such a file exists and
   * the client accepts its encoding. Default: `false`.
   */
  precompressed?: boolean;
}

/** The options, checked and with their defaults. A file is its path in the root. */
export interface StaticSettings {
  readonly root: string | URL;
  readonly index: string | undefined;
  readonly fallback: string | undefined;
  readonly controlOf: (file: string) => string;
  readonly precompressed: boolean;
}

export function staticSettings(options: ServeStaticOptions): StaticSettings {
  checkOptionNames("serveStatic", options, [
    "root",
    "index",
    "fallback",
    "cacheControl",
    "precompressed",
  ]);
  const { root, index = "index.html", fallback, cacheControl = "no-cache" } = options;
  const { precompressed = false } = options;
  if (typeof precompressed !== "boolean") {
    throw new TypeError(
      `serveStatic precompressed is ${JSON.stringify(precompressed)}; expected true or false`,
    );
  }
  return {
    root: checkRoot(root),
    index: index === false ? undefined : checkFile("index", index),
    fallback: fallback === undefined ? undefined : checkFile("fallback", fallback),
    controlOf: cacheControlReader(cacheControl),
    precompressed,
  };
}

/** Whether a file or folder of this name may be served. It rules out "." and ".." too. */
export function isServable(name: string): boolean {
  return name === ".well-known" || (/^[^./\\][^/\\]*$/.test(name) && !name.includes("\0"));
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

function checkFile(option: string, file: unknown): string {
  const names = typeof file === "string" ? file.replace(/^\.?\//, "").split("/") : [""];
  if (names.every(isServable)) return names.join("/");
  throw new TypeError(
    `serveStatic ${option} is ${JSON.stringify(file)}; ` +
      'expected a file inside the root that is no dotfile, such as "index.html"',
  );
}

function cacheControlReader(option: string | ((file: string) => string)): (file: string) => string {
  if (typeof option === "function") {
    return (file) => checkControl(`cacheControl for ${JSON.stringify(file)}`, option(file));
  }
  checkControl("cacheControl", option);
  return () => option;
}

function checkControl(what: string, value: unknown): string {
  if (typeof value === "string" && /^[ -~]+$/.test(value)) return value;
  const shown = value instanceof Promise ? "a promise" : JSON.stringify(value);
  throw new TypeError(
    `serveStatic ${what} is ${shown}; expected a header value such as "max-age=3600"`,
  );
}
