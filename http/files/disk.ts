import type { FileHandle } from "node:fs/promises";
import { host } from "../../runtime/current.ts";

/** The runtime's modules for files. */
export interface Disk {
  readonly fs: typeof import("node:fs");
  readonly paths: typeof import("node:path");
}

/** What tells one version of a file from another, short of its bytes. */
export interface Version {
  readonly dev: number;
  readonly ino: number;
  readonly size: number;
  readonly mtimeMs: number;
  /** When the file last changed in any way. Unlike `mtimeMs`, no tool can set it. */
  readonly ctimeMs: number;
}

/** An open file, with the facts of just the version that was opened. */
export interface OpenFile {
  readonly handle: FileHandle;
  readonly version: Version;
}

/** The errors that only mean that a name leads nowhere. */
const MISSING = ["ENOENT", "ENOTDIR", "ENAMETOOLONG", "ELOOP", "EINVAL"];

let loading: Promise<Disk> | undefined;

/** Importing these takes tens of milliseconds, which a service without files should not pay. */
export function loadDisk(): Promise<Disk> {
  return loading ??= Promise.all([import("node:fs"), import("node:path")])
    .then(([fs, paths]) => ({ fs, paths }));
}

/** The path that a `file:` URL stands for. A path stays as it is. */
export async function pathOf(place: string | URL): Promise<string> {
  return typeof place === "string" ? place : (await import("node:url")).fileURLToPath(place);
}

export function isMissing(error: unknown): boolean {
  return MISSING.includes((error as { code?: string } | undefined)?.code ?? "");
}

export function isSameVersion(a: Version, b: Version): boolean {
  return a.ino === b.ino && a.dev === b.dev && a.size === b.size && a.mtimeMs === b.mtimeMs &&
    a.ctimeMs === b.ctimeMs;
}

/** The version that is at `path` now. It blocks, and throws if there is none. */
export function versionNow({ fs }: Disk, path: string): Version {
  return host.shortcuts.fileVersion?.(path) ?? fs.statSync(path);
}

/** Opens a path that has no symbolic link in it. */
export async function open(path: string): Promise<OpenFile> {
  const { fs } = await loadDisk();
  // In case the file has become a link or a pipe since it was found. Windows has neither flag.
  const { O_RDONLY, O_NOFOLLOW = 0, O_NONBLOCK = 0 } = fs.constants;
  const handle = await fs.promises.open(path, O_RDONLY | O_NOFOLLOW | O_NONBLOCK);
  try {
    const { dev, ino, size, mtimeMs, ctimeMs } = await handle.stat();
    return { handle, version: { dev, ino, size, mtimeMs, ctimeMs } };
  } catch (error) {
    await handle.close();
    throw error;
  }
}

/** The bytes from `start` up to `end`. */
export async function readExactly(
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
