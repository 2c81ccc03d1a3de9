import type { Stats } from "node:fs";
import { ConfigError } from "../../errors/mod.ts";
import { type Disk, isMissing } from "../../http/files/disk.ts";
import { LIFETIME, recall, type Snapshot } from "../../http/files/snapshots.ts";
import { BoundedMap } from "../../internal/bounded_map.ts";
import { isServable } from "./options.ts";

/** Something inside the root. `path` has no symbolic link in it. */
export interface Located {
  readonly path: string;
  readonly stats: Stats;
}

/** Where a file's name led, and where the root was then. */
interface Trail {
  readonly asked: string;
  readonly path: string;
  /** Only if the way to the root has a link. Otherwise `path` shows a root that has moved. */
  readonly base: string | undefined;
}

/** In bytes, roughly. */
const TRAILS_CAPACITY = 2 * 1024 * 1024;
const TRAIL_OVERHEAD = 256;

/** The folder to which Kubernetes writes one version of a ConfigMap, Secret or projected volume. */
const VOLUME_VERSION = /^\.\.\d{4}(?:_\d\d){5}\.\d+$/;

/** The folder that is served. It is resolved for each request, as a deployment may swap a link. */
export class Root {
  readonly #disk: Disk;
  readonly #root: string;
  readonly #trails = new BoundedMap<Trail>(TRAILS_CAPACITY);
  #checked: string | undefined = undefined;

  constructor(disk: Disk, root: string) {
    this.#disk = disk;
    this.#root = root;
  }

  /** Where the root is now, without symbolic links. */
  async resolve(): Promise<string> {
    const { promises: fs } = this.#disk.fs;
    let cause: unknown;
    try {
      const path = await fs.realpath(this.#root);
      if (path === this.#checked || (await fs.stat(path)).isDirectory()) {
        return this.#checked = path;
      }
    } catch (error) {
      cause = error;
    }
    const message = `serveStatic root "${this.#root}" is no folder that can be read`;
    throw new ConfigError(message, { cause });
  }

  /** What `file` leads to; or `undefined` if that is missing, hidden, or outside `base`. */
  async locate(base: string, file: string): Promise<Located | undefined> {
    const { fs: { promises: fs }, paths: { resolve, sep } } = this.#disk;
    // On Windows a colon names a drive or a file's alternate stream.
    if (sep === "\\" && file.includes(":")) return undefined;
    const prefix = base.endsWith(sep) ? base : base + sep;
    const below = file.replaceAll("/", sep);
    try {
      const path = await fs.realpath(prefix + below);
      // The real path is judged, so no link, short name or letter case can lead round the rules.
      const inside = path === base ||
        (path.startsWith(prefix) && isVisible(path.slice(prefix.length).split(sep)));
      if (!inside) return undefined;
      const stats = await fs.stat(path);
      if (stats.isFile()) {
        const asked = this.#root + sep + below;
        const trail = { asked, path, base: resolve(this.#root) === base ? undefined : base };
        const weight = TRAIL_OVERHEAD + 2 * (file.length + asked.length + path.length);
        this.#trails.set(file, trail, LIFETIME, weight);
      }
      return { path, stats };
    } catch (error) {
      const { name, code } = error as { name?: string; code?: string };
      // Under `--allow-read=<root>`, Deno refuses to resolve a link that leaves the root.
      const refused = name === "NotCapable" || code === "EACCES" || code === "EPERM";
      if (refused || isMissing(error)) return undefined;
      throw error;
    }
  }

  /**
   * A file that was located lately, if every link still leads where it did and the file is
   * unchanged. This blocks, so names that are not known to exist never get as far as the disk.
   */
  recall(file: string): Snapshot | undefined {
    const trail = this.#trails.get(file);
    if (trail === undefined) return undefined;
    const { native: realPath } = this.#disk.fs.realpathSync;
    try {
      if (trail.base !== undefined && realPath(this.#root) !== trail.base) return undefined;
      if (realPath(trail.asked) !== trail.path) return undefined;
    } catch {
      this.#trails.delete(file);
      return undefined;
    }
    return recall(this.#disk, trail.path);
  }

  /** Whether `file`, which has just been found, has nothing beside it with `suffix` added. */
  lacks(file: string, suffix: string): boolean {
    const trail = this.#trails.get(file);
    try {
      return trail !== undefined && !this.#disk.fs.existsSync(trail.asked + suffix);
    } catch {
      return false;
    }
  }
}

/**
 * Whether a real path may be served. Kubernetes links `app.json` to `..data/app.json`, and `..data`
 * to a folder named by its time. A request cannot name those, but a link may lead through them.
 */
function isVisible(names: readonly string[]): boolean {
  const isVolume = (name: string): boolean => name === "..data" || VOLUME_VERSION.test(name);
  return names.every((name, i) => isServable(name) || (i < names.length - 1 && isVolume(name)));
}
