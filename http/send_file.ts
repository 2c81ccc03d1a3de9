import { BadRequestError, NotFoundError } from "../errors/built_in.ts";
import { checkOptionNames } from "../internal/check_option.ts";
import { loadTypes, UNKNOWN_TYPE } from "./files/content_type.ts";
import { isMissing, loadDisk } from "./files/disk.ts";
import { dispositionOf } from "./files/disposition.ts";
import { fileResponse } from "./files/file_response.ts";
import { snapshotOf } from "./files/snapshots.ts";

/** The settings of {@link sendFile}. */
export interface SendFileOptions {
  /** The name under which the client saves the file. Any text is safe. Default: the file's own. */
  name?: string;
  /** Whether a browser shows the file, instead of saving it. Default: `false`. */
  inline?: boolean;
  /** The `Content-Type`. Default: from the extension of `name`, or else from that of the path. */
  type?: string;
}

/** A ".." after a name, as in `uploads/${name}` where a client chose the name. */
const CLIMBS_OUT = /(?:^|[/\\])(?!\.\.?[/\\])[^/\\]+[/\\](?:\.?[/\\])*\.\.(?:[/\\]|$)/;
const MEDIA_TYPE = /^[\w!#$&^.+-]+\/[\w!#$&^.+-]+(?: *;[ -~]*)?$/;

/**
 * The response that sends one file as a download, with conditional and range requests. It throws a
 * `NotFoundError` if `path` leads to no regular file, and a `BadRequestError` if it has a ".."
 * after a folder's name. Any other path is trusted: never let a client choose it.
 *
 * ```ts
 * import { sendFile } from "@sluice/http/http";
 * import { Router } from "@sluice/http/router";
 *
 * new Router().get("/report", (request) => {
 *   return sendFile(request, "./data/report.xlsx", { name: "Résumé 2026.xlsx" });
 * });
 * ```
 */
export async function sendFile(
  request: Request,
  path: string | URL,
  options: SendFileOptions = {},
): Promise<Response> {
  checkOptions(options);
  const asked = await pathOf(path);
  const [{ fs, paths }, typeOf] = await Promise.all([loadDisk(), loadTypes()]);
  // An upload may have come with an empty name or type.
  const name = options.name || paths.basename(asked);
  const labels = {
    type: options.type || (typeOf(name) ?? typeOf(asked) ?? UNKNOWN_TYPE),
    disposition: await dispositionOf(name, options.inline ?? false),
    // The handler has most likely checked who is asking, and a shared cache would not.
    cacheControl: "private, no-cache",
  };
  try {
    const real = await fs.promises.realpath(asked);
    const stats = await fs.promises.stat(real);
    if (stats.isFile()) return await fileResponse(request, await snapshotOf(real, stats), labels);
  } catch (error) {
    if (!isMissing(error)) throw error;
  }
  throw new NotFoundError("Not found");
}

async function pathOf(path: unknown): Promise<string> {
  // `import.meta.resolve` gives a URL as a string.
  if (typeof path === "string" && path.startsWith("file://")) path = new URL(path);
  if (path instanceof URL && path.protocol === "file:") {
    path = (await import("node:url")).fileURLToPath(path);
  }
  if (typeof path !== "string" || path === "") {
    throw new TypeError(
      `sendFile path is ${JSON.stringify(path)}; expected the path of a file, or a file: URL`,
    );
  }
  if (path.includes("\0") || CLIMBS_OUT.test(path)) {
    throw new BadRequestError('the path of a file must not have NUL, or ".." after a folder');
  }
  return path;
}

function checkOptions(options: SendFileOptions): void {
  checkOptionNames("sendFile", options, ["name", "inline", "type"]);
  const { name = "", inline = false, type = "" } = options;
  const refuse = (option: keyof SendFileOptions, expected: string): never => {
    const shown = JSON.stringify(options[option]);
    throw new TypeError(`sendFile ${option} is ${shown}; expected ${expected}`);
  };
  if (typeof name !== "string") refuse("name", 'a string, such as "report.pdf"');
  if (typeof inline !== "boolean") refuse("inline", "true or false");
  if (type !== "" && !MEDIA_TYPE.test(type)) refuse("type", 'a type such as "application/pdf"');
}
