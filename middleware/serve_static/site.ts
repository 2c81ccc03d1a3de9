import { loadTypes, type TypeFinder, UNKNOWN_TYPE } from "../../http/files/content_type.ts";
import { loadDisk, pathOf } from "../../http/files/disk.ts";
import { fileResponse } from "../../http/files/file_response.ts";
import { type Snapshot, snapshotOf } from "../../http/files/snapshots.ts";
import { whenReady } from "../../internal/when_ready.ts";
import type { Context } from "../../router/mod.ts";
import { acceptedEncodings, type Encoding } from "./accept.ts";
import type { StaticSettings } from "./options.ts";
import { Root } from "./root.ts";

/** What a build may take to write a file after its compressed copy. An older copy is out of date. */
const BUILD_TIME = 5000;

/** The files of one `serveStatic`. A file is its path in the root. */
export class Site {
  readonly root: Root;
  readonly #typeOf: TypeFinder;
  readonly #precompressed: boolean;

  private constructor(root: Root, typeOf: TypeFinder, precompressed: boolean) {
    this.root = root;
    this.#typeOf = typeOf;
    this.#precompressed = precompressed;
  }

  static async load({ root, precompressed }: StaticSettings): Promise<Site> {
    const [disk, typeOf] = await Promise.all([loadDisk(), loadTypes()]);
    return new Site(new Root(disk, await pathOf(root)), typeOf, precompressed);
  }

  /** Answers with `original`, or with the best of its compressed copies. */
  send(
    request: Request,
    ctx: Context,
    file: string,
    original: Snapshot,
    cacheControl: string,
  ): Response | Promise<Response> {
    const type = this.#typeOf(file) ?? UNKNOWN_TYPE;
    if (!this.#precompressed) return fileResponse(request, original, { type, cacheControl }, ctx);

    const labels = { type, cacheControl, vary: "Accept-Encoding" };
    const sendFirstOf = ([best, ...rest]: readonly Encoding[]): Response | Promise<Response> => {
      if (best === undefined) return fileResponse(request, original, labels, ctx);
      return whenReady(this.#copyOf(file, best), (copy) => {
        return copy && copy.version.mtimeMs >= original.version.mtimeMs - BUILD_TIME
          ? fileResponse(request, copy, { ...labels, encoding: best.name }, ctx)
          : sendFirstOf(rest);
      });
    };
    return sendFirstOf(acceptedEncodings(request));
  }

  /** A copy passes the same guards as any file. */
  #copyOf(
    file: string,
    { suffix }: Encoding,
  ): Snapshot | undefined | Promise<Snapshot | undefined> {
    const known = this.root.recall(file + suffix);
    return known !== undefined || this.root.lacks(file, suffix) ? known : this.#find(file + suffix);
  }

  async #find(file: string): Promise<Snapshot | undefined> {
    const found = await this.root.locate(await this.root.resolve(), file);
    return found?.stats.isFile() ? await snapshotOf(found.path, found.stats) : undefined;
  }
}
