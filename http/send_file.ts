import { checkOptionNames } from "../internal/check_option.ts";

/** The settings of {@link sendFile}. */
export interface SendFileOptions {
  /** The name under which the client saves the file. Any text is safe. Default: the file's own. */
  name?: string;
  /** Whether a browser shows the file, instead of saving it. Default: `false`. */
  inline?: boolean;
  /** The `Content-Type`. Default: from the extension of `name`, or else from that of the path. */
  type?: string;
}

const MEDIA_TYPE = /^[\w!#$&^.+-]+\/[\w!#$&^.+-]+(?: *;[ -~]*)?$/;

let loading: Promise<typeof import("./files/download.ts")> | undefined;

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
  // A service without files should not pay for this code when it starts.
  const { download } = await (loading ??= import("./files/download.ts"));
  return download(request, path, options);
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
