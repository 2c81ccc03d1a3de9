/** Gives the `Content-Type` for a file's name, if its extension is known. */
export type TypeFinder = (name: string) => string | undefined;

export const UNKNOWN_TYPE = "application/octet-stream";

/** Where `mime` has no type, or one that is less widely understood. */
const OWN_TYPES: Readonly<Record<string, string>> = {
  flac: "audio/flac",
  hsj2: "image/hsj2",
  ico: "image/x-icon",
  jsonl: "application/jsonl",
  ndjson: "application/x-ndjson",
  parquet: "application/vnd.apache.parquet",
  rtf: "text/rtf",
  sqlite: "application/vnd.sqlite3",
  tgz: "application/gzip",
  vcf: "text/vcard",
  xml: "text/xml",
  xslt: "application/xml",
  zst: "application/zstd",
};

let loading: Promise<TypeFinder> | undefined;

/** Loads the table of types. Text is taken to be UTF-8. */
export function loadTypes(): Promise<TypeFinder> {
  return loading ??= import("mime").then(({ default: mime }) => (name) => {
    // Given the whole name, `mime` would find a type for a file called "html".
    const extension = /\.([^./\\]+)$/.exec(name)?.[1].toLowerCase() ?? "";
    const type = Object.hasOwn(OWN_TYPES, extension)
      ? OWN_TYPES[extension]
      : mime.getType(extension) ?? undefined;
    return type?.startsWith("text/") ? `${type}; charset=utf-8` : type;
  });
}
