/** Common on the web, but not in mrmime's table. */
const MORE_TYPES: Readonly<Record<string, string>> = { ico: "image/x-icon" };

let loading: Promise<Readonly<Record<string, string>>> | undefined;

/** The `Content-Type` for a file's name. Text is taken to be UTF-8. */
export async function contentTypeOf(name: string): Promise<string> {
  const types = await (loading ??= import("mrmime").then(({ mimes }) => (
    { ...MORE_TYPES, ...mimes }
  )));
  // mrmime's own lookup would find a type for a file called "html", or "a.constructor".
  const extension = /\.([^.]+)$/.exec(name)?.[1].toLowerCase() ?? "";
  const type = Object.hasOwn(types, extension) ? types[extension] : "application/octet-stream";
  return type.startsWith("text/") ? `${type}; charset=utf-8` : type;
}
