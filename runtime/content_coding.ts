// Which responses `compression` applies to, on engines that do not compress by themselves.

export type Coding = "br" | "gzip";

const COMPRESSIBLE =
  /^(?:text\/(?!event-stream)|application\/(?:x-)?(?:json|ndjson|javascript|xml|wasm|toml|yaml|www-form-urlencoded)\b|font\/[ot]tf|image\/(?:bmp|x-icon|vnd\.microsoft\.icon)|[^;]*\+(?:json|xml|text)\b)/i;

/** The coding in which to send `response`, if any. */
export function encodingFor(request: Request, response: Response): Coding | undefined {
  const accepted = request.headers.get("accept-encoding");
  if (accepted === null || request.method === "HEAD") return undefined;
  const [br, gzip] = [weightOf("br", accepted), weightOf("gzip", accepted)];
  if (br === 0 && gzip === 0) return undefined;
  const { headers } = response;
  const isFit = COMPRESSIBLE.test(headers.get("content-type") ?? "") &&
    !headers.has("content-encoding") && !headers.has("content-range") &&
    !/\bno-transform\b/i.test(headers.get("cache-control") ?? "");
  return isFit ? (br >= gzip ? "br" : "gzip") : undefined;
}

function weightOf(coding: Coding, accepted: string): number {
  for (const item of accepted.toLowerCase().split(",")) {
    const [name, parameter] = item.split(";").map((part) => part.trim());
    if (name === coding) return parameter === undefined ? 1 : Number(parameter.slice(2)) || 0;
  }
  return 0;
}
