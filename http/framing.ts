import { denoField } from "./deno_fields.ts";

const guardOf = denoField("guard", () => new Headers());

/** What `Content-Length` claims. That is enough to refuse a body, but not to trust one. */
export function declaredLength(request: Request): number | undefined {
  const header = request.headers.get("content-length");
  return header !== null && /^\d+$/.test(header) ? Number(header) : undefined;
}

/**
 * Whether the runtime ends this body at its `Content-Length`, so that nobody needs to count.
 *
 * That holds for a request that Deno's server parsed, and never for one that was made by hand. The
 * Fetch standard tells them apart: no constructor gives headers the guard "immutable". Its only
 * public sign is a write that throws, which costs more than counting does, so the guard is looked
 * up. Where it cannot be found the answer is no, which is slower and as safe.
 */
export function isLengthEnforced({ headers }: Request): boolean {
  return guardOf(headers) === "immutable" && headers.get("transfer-encoding") === null;
}
