// The `node:` modules are imported on first use: loading them takes Deno longer than all the rest
// of the library, and a service that reads no files should not pay for that.
import { host } from "../../runtime/current.ts";
import { MAX_SIZE } from "../formats/tree.ts";
import { Invalid, messageOf } from "../problem.ts";

/** A path or `file:` URL as an absolute path. A relative one starts at `cwd`. */
export async function absolutePath(path: string | URL, cwd: string | URL = "."): Promise<string> {
  const { resolve } = await import("node:path");
  const toPath = async (path: string | URL) =>
    path instanceof URL || path.startsWith("file:")
      ? (await import("node:url")).fileURLToPath(path)
      : path;
  return resolve(await toPath(cwd), await toPath(path));
}

/** Whether anything is at `path`, a broken link included; "hidden" if we may not look. */
export async function probe(path: string): Promise<"found" | "missing" | "hidden"> {
  if (!host.isAllowed({ name: "read", path })) return "hidden";
  const { lstat } = await import("node:fs/promises");
  try {
    await lstat(path);
    return "found";
  } catch (error) {
    return codeOf(error) === "ENOENT" || codeOf(error) === "ENOTDIR" ? "missing" : "hidden";
  }
}

/** The bytes of a file of at most 1 MiB. */
export async function readBytes(path: string): Promise<Uint8Array> {
  if (!host.isAllowed({ name: "read", path })) {
    throw new Invalid(`may not be read: run with --allow-read=${path}`);
  }
  const { open } = await import("node:fs/promises");
  // The reading is bounded rather than the size checked, since a pipe has no size.
  const bytes = new Uint8Array(MAX_SIZE + 1);
  let size = 0;
  try {
    const file = await open(path, "r");
    try {
      while (size < bytes.length) {
        const { bytesRead } = await file.read(bytes, size, bytes.length - size, null);
        if (bytesRead === 0) break;
        size += bytesRead;
      }
    } finally {
      await file.close();
    }
  } catch (error) {
    if (codeOf(error) === "ENOENT") throw new Invalid("does not exist, or is a broken link");
    if (codeOf(error) === "EISDIR") throw new Invalid("is a folder, expected a file");
    throw new Invalid(`cannot be read: ${messageOf(error)}`);
  }
  if (size > MAX_SIZE) throw new Invalid("is larger than the limit of 1 MiB");
  return bytes.subarray(0, size);
}

function codeOf(error: unknown): unknown {
  return (error as { code?: unknown } | undefined)?.code;
}
