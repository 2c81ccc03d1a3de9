/** Folder separators, control characters, and the marks that turn "gpj.exe" round on the screen. */
const UNSAFE = /[/\\\p{Cc}\p{Zl}\p{Zp}\p{Bidi_Control}]/gu;
/** No common file system takes a longer name, and proxies limit the size of headers. */
const MAX_NAME_BYTES = 255;
const EXTENSION = /\.[^.]{1,16}$/u;

let loading: Promise<typeof import("content-disposition")> | undefined;

/** The `Content-Disposition` for a name that may be any text (RFC 6266). */
export async function dispositionOf(name: string, inline: boolean): Promise<string> {
  const { create } = await (loading ??= import("content-disposition"));
  const safe = shortened(name.toWellFormed().replace(UNSAFE, "_"));
  // Clients differ in how they read these in the plain parameter, so only `filename*` has them.
  const fallback = safe.replace(/[^ -~]|["%]/gu, "_");
  return create(safe, { type: inline ? "inline" : "attachment", fallback });
}

/** Cuts between characters, and keeps the extension. */
function shortened(name: string): string {
  const encoder = new TextEncoder();
  const extension = EXTENSION.exec(name)?.[0] ?? "";
  const stem = name.slice(0, name.length - extension.length);
  const room = new Uint8Array(MAX_NAME_BYTES - encoder.encode(extension).length);
  return stem.slice(0, encoder.encodeInto(stem, room).read) + extension;
}
