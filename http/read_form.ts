import { InputBodyError } from "../errors/built_in.ts";
import { standardOf } from "../internal/standard_schema.ts";
import { type Bytes, limitOf, readBody, type ReadOptions } from "./body.ts";
import { decodeBody, decoderFor } from "./charset.ts";
import { checkFieldCount, groupFields, parseUrlEncoded } from "./fields.ts";
import { fieldReader } from "./fields/reader.ts";
import { essenceOf, isCompressed, parameterOf, wrongType } from "./media_type.ts";
import { outputOf, type StandardSchema } from "./validate.ts";

/** A form's fields and files by name. A name that was sent more than once has a list. */
export type FormFields = Record<string, string | File | (string | File)[]>;

const URL_ENCODED = "application/x-www-form-urlencoded";
const MULTIPART = "multipart/form-data";
const EITHER = `${URL_ENCODED} or ${MULTIPART}`;

/**
 * Reads a URL-encoded or multipart form, files included, and validates it against a Standard
 * Schema. Each field is converted to the type that the schema wants. It throws a 400
 * for a malformed form, a 413 over the limit, a 415 for another content type and a 422 for issues.
 * The body can be read this way any number of times.
 *
 * ```ts
 * import { readForm } from "@sluice/http/http";
 * import { z } from "zod";
 *
 * const body = new FormData();
 * body.append("tags", "cats");
 * body.append("photo", new File(["…"], "tom.jpg"));
 * const request = new Request("http://localhost/photos", { method: "POST", body });
 *
 * const Upload = z.object({ tags: z.array(z.string()), photo: z.file() });
 * const { tags, photo } = await readForm(request, Upload); // ["cats"], a File
 * ```
 */
export function readForm<Output>(
  request: Request,
  schema: StandardSchema<Output>,
  options?: ReadOptions,
): Promise<Output>;
/** Reads a form with any fields. */
export function readForm(
  request: Request,
  schema?: undefined,
  options?: ReadOptions,
): Promise<FormFields>;
export async function readForm(
  request: Request,
  schema?: StandardSchema,
  options?: ReadOptions,
): Promise<unknown> {
  if (schema !== undefined) standardOf(schema);
  const type = request.headers.get("content-type") ?? "";
  const essence = essenceOf(type);
  if (type !== "" && essence !== URL_ENCODED && essence !== MULTIPART) {
    throw wrongType(type, EITHER);
  }

  const limit = limitOf(request, options);
  let bytes = await readBody(request, limit);
  // With neither a type nor a body, this is a form without fields.
  if (type === "" && bytes.length > 0) throw wrongType(type, EITHER);
  if (isCompressed(request)) {
    bytes = await (await import("./reading/decompress.ts")).decompress(request, bytes, limit);
  }
  const fields = groupFields<string | File>(
    essence === MULTIPART
      ? (await import("./reading/multipart.ts")).parseMultipart(bytes, type)
      : capped(parsePairs(bytes, type)),
  );
  if (schema === undefined) return fields;
  return outputOf(await fieldReader(schema, { source: "form", prefersText: true })(fields));
}

function* capped<Entry>(entries: Iterable<Entry>): Generator<Entry> {
  let count = 0;
  for (const entry of entries) {
    checkFieldCount(++count);
    yield entry;
  }
}

function parsePairs(bytes: Bytes, type: string): Iterable<[string, string]> {
  const charset = parameterOf(type, "charset");
  const text = withoutBlankLines(decodeBody(bytes, charset));
  if (/^\s*(?:\{\s*"|\[\s*[{"])/.test(text)) {
    // This is what `curl -d '{…}'` sends. It would be read as one field with a strange name.
    throw new InputBodyError(`the request body is JSON, but its Content-Type is ${URL_ENCODED}`);
  }
  // The URL standard never escapes text as UTF-16.
  const decoder = decoderFor(/^utf-16/i.test(charset ?? "") ? undefined : charset);
  return parseUrlEncoded(
    text,
    decoder,
    (problem) => new InputBodyError(`the form field ${problem}`),
  );
}

/** An encoder escapes line breaks, so those at the end come from the file that held the body. */
function withoutBlankLines(text: string): string {
  const end = text.trimEnd().length;
  return text.slice(0, end) + text.slice(end).replace(/[\r\n].*/s, "");
}
