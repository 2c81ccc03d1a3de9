import { checkOptionNames } from "../internal/check_option.ts";
import { limitOf, type ReadOptions } from "./body.ts";
import { essenceOf, wrongType } from "./media_type.ts";
import type { FormPart } from "./reading/form_part.ts";

const MULTIPART = "multipart/form-data";

/**
 * Yields the fields and files of a multipart form as they arrive, each file as a stream, so that an
 * upload of any size needs little memory. Read a file before you go on to the next part; what you
 * leave unread is skipped. `limit` is for the whole body. The loop, and the stream being read, throw
 * a 400 for a form that is malformed or cut short, a 413 over the limit and a 415 for another type.
 *
 * ```ts
 * import { readParts } from "@sluice/http/http";
 *
 * const body = new FormData();
 * body.append("title", "Tom");
 * body.append("video", new File(["…"], "tom.mp4"));
 * const request = new Request("http://localhost/videos", { method: "POST", body });
 *
 * for await (const part of readParts(request, { limit: 1024 ** 3 })) {
 *   if (part.kind === "field") console.log(part.name, part.value);
 *   else await part.stream.pipeTo(new WritableStream()); // to a file, or to an object store
 * }
 * ```
 */
export async function* readParts(
  request: Request,
  options: ReadOptions = {},
): AsyncGenerator<FormPart, void, undefined> {
  checkOptionNames("readParts", options, ["limit"]);
  const limit = limitOf(request, options);
  const type = request.headers.get("content-type") ?? "";
  if (essenceOf(type) !== MULTIPART) throw wrongType(type, MULTIPART);
  const { streamParts } = await import("./reading/stream_parts.ts");
  yield* streamParts(request, type, limit);
}
