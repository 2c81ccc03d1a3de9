import type { Served } from "../open_api/endpoints.ts";
import type { Document } from "../open_api/types.ts";
import { pageFor } from "./page.ts";
import { SCRIPT } from "./script.ts";
import { STYLES } from "./styles.ts";

/**
 * The page, and what it loads by `?file=`. The script and the styles are text in modules, because
 * some runtimes have no files to read. They are not inline, because a proxy's policy may forbid that.
 */
export function filesFor(
  document: Document,
  endpoints: readonly Served[],
): Map<string | null, { type: string; body: string }> {
  return new Map([
    [null, { type: "text/html", body: String(pageFor(document, endpoints)) }],
    ["docs.js", { type: "text/javascript", body: SCRIPT }],
    ["docs.css", { type: "text/css", body: STYLES }],
    ["openapi.json", { type: "application/json", body: JSON.stringify(document, null, 2) }],
  ]);
}
