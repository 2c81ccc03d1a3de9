import type { Stats } from "node:fs";
import type { FileHandle } from "node:fs/promises";
import { ConfigError } from "../../errors/built_in.ts";

/** Something inside the root. `path` has no symbolic link in it. */
export interface Located {
  readonly path: string;
  readonly stats: Stats;
}

/** The errors that only mean that a name leads nowhere. */
const MISSING = ["ENOENT", "ENOTDIR", "ENAMETOOLONG", "ELOOP", "EINVAL", "EACCES", "EPERM"];
const CHUNK_SIZE = 64 * 1024;

let loading: Promise<[typeof import("node:fs/promises"), typeof import("node:path")]> | undefined;

/** Importing these takes tens of milliseconds, which a service without files should not pay. */
function load(): NonNullable<typeof loading> {
  return loading ??= Promise.all([import("node:fs/promises"), import("node:path")]);
}

/** Whether a file or folder of this name may be served. It rules out "." and ".." too. */
export function isServable(name: string): boolean {
  return name === ".well-known" || (/^[^./\\][^/\\]*$/.test(name) && !name.includes("\0"));
}

/** Gives the root without symbolic links. It looks each time, as a deployment may swap a link. */
export function rootFinder(root: string | URL): () => Promise<string> {
  let checked: string | undefined;
  return async () => {
    const [fs] = await load();
    let cause: unknown;
    try {
      const path = await fs.realpath(root);
      if (path === checked || (await fs.stat(path)).isDirectory()) return checked = path;
    } catch (error) {
      cause = error;
    }
    throw new ConfigError(`serveStatic root "${root}" is no folder that can be read`, { cause });
  };
}

/** What `names` lead to; or `undefined` if that is missing, hidden, or outside `root`. */
export async function locate(root: string, names: readonly string[]): Promise<Located | undefined> {
  const [fs, { sep }] = await load();
  // On Windows a colon names a drive or a file's alternate stream.
  if (sep === "\\" && names.some((name) => name.includes(":"))) return undefined;
  const base = root.endsWith(sep) ? root : root + sep;
  try {
    const path = await fs.realpath(base + names.join(sep));
    // The real path is judged, so no link, short name or letter case can lead round the rules.
    const inside = path === root ||
      (path.startsWith(base) && path.slice(base.length).split(sep).every(isServable));
    return inside ? { path, stats: await fs.stat(path) } : undefined;
  } catch (error) {
    const { name, code } = error as { name?: string; code?: string };
    // Under `--allow-read=<root>`, Deno refuses to resolve a link that leaves the root.
    if (name === "NotCapable" || MISSING.includes(code ?? "")) return undefined;
    throw error;
  }
}

/** An open file, with the facts of just the version that was opened. */
export async function open(path: string): Promise<{ handle: FileHandle; stats: Stats }> {
  const [fs] = await load();
  // In case the file has become a link or a pipe since it was located. Windows has neither flag.
  const { O_RDONLY, O_NOFOLLOW = 0, O_NONBLOCK = 0 } = fs.constants;
  const handle = await fs.open(path, O_RDONLY | O_NOFOLLOW | O_NONBLOCK);
  try {
    return { handle, stats: await handle.stat() };
  } catch (error) {
    await handle.close();
    throw error;
  }
}

/** The bytes from `start` up to `end`: at once if they are few, or else as a stream. */
export function bodyOf(
  file: Located,
  handle: FileHandle,
  [start, end]: readonly [number, number],
): Promise<Uint8Array<ArrayBuffer>> | ReadableStream<Uint8Array> {
  return end - start <= CHUNK_SIZE ? readExactly(handle, start, end) : streamOf(file, start, end);
}

/** It opens the file again at the first read, so a response that is dropped unread holds nothing. */
function streamOf(
  { path, stats }: Located,
  start: number,
  end: number,
): ReadableStream<Uint8Array> {
  let opening: ReturnType<typeof open> | undefined;
  let closing: Promise<void> | undefined;
  let reading: Promise<unknown> | undefined;
  const close = (): Promise<void> | undefined =>
    closing ??= opening?.then(({ handle }) => handle.close()).catch(() => {});

  async function readNext(): Promise<Uint8Array> {
    const { handle, stats: now } = await (opening ??= open(path));
    if (now.ino !== stats.ino || now.size !== stats.size || now.mtimeMs !== stats.mtimeMs) {
      throw new Error("the file changed while it was being sent");
    }
    return readExactly(handle, start, start = Math.min(start + CHUNK_SIZE, end));
  }

  return new ReadableStream<Uint8Array>({
    async pull(controller) {
      try {
        const chunk = await (reading = readNext());
        // Closed first: a reader that has its `Content-Length` may never ask for more.
        if (start === end) await close();
        controller.enqueue(chunk);
        if (start === end) controller.close();
      } catch (error) {
        await close();
        throw error;
      }
    },
    async cancel() {
      // A descriptor that is closed during a read may be given to another file meanwhile.
      await reading?.catch(() => {});
      await close();
    },
  }, { highWaterMark: 0 });
}

async function readExactly(
  handle: FileHandle,
  start: number,
  end: number,
): Promise<Uint8Array<ArrayBuffer>> {
  const bytes = new Uint8Array(end - start);
  for (let filled = 0; filled < bytes.length;) {
    const { bytesRead } = await handle.read(bytes, filled, bytes.length - filled, start + filled);
    if (bytesRead === 0) throw new Error("the file shrank while it was being sent");
    filled += bytesRead;
  }
  return bytes;
}
