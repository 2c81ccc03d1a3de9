// What is known of the files that were sent lately. It is only used after a look at the disk has
// shown the same version, so a change is seen at the next request.
import { BoundedMap } from "../../internal/bounded_map.ts";
import { type Disk, isSameVersion, open, readExactly, type Version, versionNow } from "./disk.ts";
import { CHUNK_SIZE } from "./streams.ts";
import { type Validators, validatorsOf } from "./validators.ts";

/** One version of a file. `path` has no symbolic link in it. */
export interface Snapshot extends Validators {
  readonly path: string;
  readonly version: Version;
  /** All of the file, if it is in memory. That is always so up to `CHUNK_SIZE`. */
  readonly bytes: Uint8Array<ArrayBuffer> | undefined;
  /** The same, for a small ASCII file. `Response` must copy bytes, but can share a string. */
  readonly text: string | undefined;
}

/** For all handlers together. */
const CAPACITY = 32 * 1024 * 1024;
const MAX_HELD_SIZE = 2 * 1024 * 1024;
const ENTRY_OVERHEAD = 1024;
/** It also ends the effect of a change that moved no time, as a write through `mmap` may be. */
export const LIFETIME = 60_000;
/** Deno gives `ctime` in whole seconds: a second change within one of them would look the same. */
const SETTLING_TIME = 2000;

const snapshots = new BoundedMap<Snapshot>(CAPACITY);
const sentWhole = new WeakSet<Snapshot>();
/** Requests that arrive together share one read. */
const reads = new Map<string, Promise<Snapshot>>();

/**
 * The snapshot of `path`, if there is one and it is still right. This blocks for one `stat`, which
 * the kernel answers from memory for a file in use, in a tenth of the time that a thread would take.
 */
export function recall(disk: Disk, path: string): Snapshot | undefined {
  const known = snapshots.get(path);
  if (known === undefined) return undefined;
  try {
    if (isSameVersion(known.version, versionNow(disk, path))) return known;
  } catch {
    // The caller looks again, and reports what is wrong.
  }
  snapshots.delete(path);
  return undefined;
}

/** A snapshot of the regular file that was just found at `path`, in version `found`. */
export function snapshotOf(path: string, found: Version): Snapshot | Promise<Snapshot> {
  const known = snapshots.get(path);
  return known && isSameVersion(known.version, found) ? known : readOnce(path, found, CHUNK_SIZE);
}

/**
 * `file` with its bytes in memory, if it is worth that: it has been sent whole before. One pass
 * over a large folder then leaves the files in use where they are.
 */
export function held(file: Snapshot): Snapshot | Promise<Snapshot> {
  if (file.bytes !== undefined || file.version.size > MAX_HELD_SIZE) return file;
  if (sentWhole.has(file)) return readOnce(file.path, file.version, MAX_HELD_SIZE);
  sentWhole.add(file);
  return file;
}

function readOnce(path: string, found: Version, maxHeld: number): Promise<Snapshot> {
  if (!isSettled(found, Date.now())) return read(path, maxHeld);
  const key = `${found.ino} ${found.ctimeMs} ${maxHeld} ${path}`;
  let reading = reads.get(key);
  if (reading === undefined) {
    reads.set(key, reading = read(path, maxHeld).finally(() => reads.delete(key)));
  }
  return reading;
}

async function read(path: string, maxHeld: number): Promise<Snapshot> {
  const startedAt = Date.now();
  const file = await open(path);
  const { handle, version } = file;
  try {
    const bytes = version.size <= maxHeld ? await readExactly(handle, 0, version.size) : undefined;
    const text = bytes && bytes.length <= CHUNK_SIZE ? asAscii(bytes) : undefined;
    const snapshot = { path, version, bytes, text, ...await validatorsOf(file, bytes) };
    if (isSettled(version, startedAt)) {
      const weight = ENTRY_OVERHEAD + 4 * path.length + (bytes?.length ?? 0) + (text?.length ?? 0);
      snapshots.set(path, snapshot, LIFETIME, weight);
    }
    return snapshot;
  } finally {
    await handle.close();
  }
}

function asAscii(bytes: Uint8Array): string | undefined {
  const text = new TextDecoder().decode(bytes);
  // A longer sequence gives fewer characters than bytes, and a bad byte gives U+FFFD.
  return text.length === bytes.length && !text.includes("\ufffd") ? text : undefined;
}

/** Whether any change after `now` is sure to give another version. */
function isSettled({ ctimeMs }: Version, now: number): boolean {
  return ctimeMs > 0 && now - ctimeMs >= SETTLING_TIME;
}
