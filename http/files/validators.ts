import { type OpenFile, readExactly } from "./disk.ts";
import { CHUNK_SIZE } from "./streams.ts";

/** The values of `ETag` and `Last-Modified`. */
export interface Validators {
  readonly etag: string;
  readonly lastModified: string | undefined;
}

/** The largest file that is read only to make its tag. */
const MAX_HASHED_SIZE = 16 * 1024 * 1024;
const DAY = 24 * 60 * 60 * 1000;

let loading: Promise<typeof import("node:crypto")> | undefined;

/**
 * Size and time alone would miss a change where a build gives every file the same time. So the tag
 * also has a hash of the content, which is equal on all instances of a service, wherever that is
 * cheap (a small file is read anyway) or needed (whole seconds are the mark of a tool).
 */
export async function validatorsOf(file: OpenFile, bytes?: Uint8Array): Promise<Validators> {
  const { size, mtimeMs, ctimeMs } = file.version;
  const fixed = isFixedTime(mtimeMs);
  let tag = `${size.toString(36)}-${Math.floor(mtimeMs).toString(36)}`;
  if (size <= CHUNK_SIZE || (mtimeMs % 1000 === 0 && size <= MAX_HASHED_SIZE)) {
    tag += `-${await hashOf(file, bytes)}`;
  } else if (fixed) tag += `-${Math.floor(ctimeMs).toString(36)}`;
  const lastModified = fixed ? undefined : new Date(Math.min(mtimeMs, Date.now())).toUTCString();
  return { etag: `"${tag}"`, lastModified };
}

/** Nix uses 1970, buildpacks 1980, npm 1985, and others the midnight of a day that they chose. */
function isFixedTime(time: number): boolean {
  return time < Date.UTC(1990, 0) || time % DAY === 0;
}

async function hashOf({ handle, version }: OpenFile, bytes?: Uint8Array): Promise<string> {
  // Web Crypto cannot take a file piece by piece.
  const hash = (await (loading ??= import("node:crypto"))).createHash("sha256");
  if (bytes !== undefined) hash.update(bytes);
  for (let at = bytes?.length ?? 0; at < version.size; at += CHUNK_SIZE) {
    hash.update(await readExactly(handle, at, Math.min(at + CHUNK_SIZE, version.size)));
  }
  return hash.digest("hex").slice(0, 16);
}
