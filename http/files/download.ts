import { BadRequestError, NotFoundError } from "../../errors/built_in.ts";
import { loadTypes, UNKNOWN_TYPE } from "./content_type.ts";
import { isMissing, loadDisk, pathOf } from "./disk.ts";
import { dispositionOf } from "./disposition.ts";
import { fileResponse } from "./file_response.ts";
import { snapshotOf } from "./snapshots.ts";

/** A ".." after a name, as in `uploads/${name}` where a client chose the name. */
const CLIMBS_OUT = /(?:^|[/\\])(?!\.\.?[/\\])[^/\\]+[/\\](?:\.?[/\\])*\.\.(?:[/\\]|$)/;

/** The work of `sendFile`, whose options have been checked. */
export async function download(
  request: Request,
  path: string | URL,
  options: { name?: string; inline?: boolean; type?: string },
): Promise<Response> {
  const asked = await checkedPath(path);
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

async function checkedPath(path: unknown): Promise<string> {
  // `import.meta.resolve` gives a URL as a string.
  if (typeof path === "string" && path.startsWith("file://")) path = new URL(path);
  if (path instanceof URL && path.protocol === "file:") path = await pathOf(path);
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
