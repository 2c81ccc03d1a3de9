import { checkNumber } from "../internal/check_option.ts";
import {
  conditionsOf,
  isUnchanged,
  namesEventStream,
  notModified,
  outgoing,
} from "../internal/conditional.ts";
import { digest } from "../internal/digest.ts";
import { discard, withBody } from "../internal/responses.ts";
import type { Middleware } from "../router/mod.ts";
import { parseDirectives } from "./common/directives.ts";
import { ReadAhead, withBytes } from "./common/read_ahead.ts";
import { checkOptionNames } from "./common/set_up.ts";

/** The settings of {@link etag}. */
export interface EtagOptions {
  /** The largest body that is hashed, in bytes. Default: 4 MiB. */
  maxBytes?: number;
}

/** A body in more pieces than this is being generated, and could go on for ever. */
const MAX_CHUNKS = 64;

/**
 * Gives each 200 to a GET or HEAD an `ETag`, and answers 304 when the client has that version. A
 * tag that the handler set is used as it is. A body that is still being produced is sent on at
 * once, without a tag.
 *
 * ```ts
 * import { etag } from "@sluice/http/middleware";
 * import { Router } from "@sluice/http/router";
 *
 * const router = new Router().use(etag()).get("/", () => new Response("hello"));
 *
 * const first = await router.fetch(new Request("http://localhost/"));
 * const headers = { "if-none-match": first.headers.get("etag")! };
 * (await router.fetch(new Request("http://localhost/", { headers }))).status; // 304
 * ```
 */
export function etag(options: EtagOptions = {}): Middleware {
  checkOptionNames("etag", options, ["maxBytes"]);
  const { maxBytes = 4 * 1024 * 1024 } = options;
  checkNumber("etag maxBytes", maxBytes, { min: 0, max: 2 ** 30, whole: true });

  async function tagged(response: Response, isHead: boolean): Promise<Response> {
    const body = new ReadAhead(response.body!, { bytes: maxBytes, chunks: MAX_CHUNKS });
    const bytes = await body.ready();
    body.stop();
    if (bytes === undefined) return withBody(response, body.stream());
    const copy = withBytes(response, bytes);
    // The empty body of a HEAD handler says nothing about what GET would send.
    if (!isHead || bytes.length > 0) copy.headers.set("etag", `"${await digest(bytes)}"`);
    return copy;
  }

  return function etag(request, ctx, next) {
    const { method } = request;
    if (method !== "GET" && method !== "HEAD") return next();
    const conditions = conditionsOf(request);

    return Promise.resolve(next()).then(async (response) => {
      if (response.status !== 200) return response;
      const pending = ctx.responseHeaders;
      const header = outgoing(response.headers, pending);
      if (namesEventStream(header("content-type"))) return response;

      const wantsTag = header("etag") === null &&
        !parseDirectives(header("cache-control")).has("no-store") &&
        !(Number(header("content-length")) > maxBytes);
      if (wantsTag && response.body !== null) response = await tagged(response, method === "HEAD");

      if (!isUnchanged(conditions, outgoing(response.headers, pending))) return response;
      discard(response);
      return notModified(response, pending);
    });
  };
}
