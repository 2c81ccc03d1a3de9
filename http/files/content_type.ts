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
  return loading ??= import("mime").then(({ default: mime }) => {
    // It only takes extensions that are in a table, so it cannot grow beyond them.
    const found = new Map<string, string>();
    const lookUp = (extension: string): string | undefined => {
      // Given a path, `mime` would look for an extension of its own.
      if (/[/\\]/.test(extension)) return undefined;
      let type = Object.hasOwn(OWN_TYPES, extension)
        ? OWN_TYPES[extension]
        : mime.getType(extension);
      if (type === null) return undefined;
      if (type.startsWith("text/")) type += "; charset=utf-8";
      found.set(extension, type);
      return type;
    };
    return (name) => {
      const dot = name.lastIndexOf(".");
      if (dot === -1) return undefined;
      const extension = name.slice(dot + 1).toLowerCase();
      return found.get(extension) ?? lookUp(extension);
    };
  });
}
