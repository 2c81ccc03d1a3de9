import { BoundedMap } from "../../internal/bounded_map.ts";
import type { Logger } from "../../log/mod.ts";
import { type Context, isPersonal, onFinalResponse } from "../../router/mod.ts";
import { parseDirectives } from "../common/directives.ts";
import { namesOf } from "./request_directives.ts";

/** How much is remembered of the names of headers and cookies. */
const MAX_BYTES = 64 * 1024;
const NAME_OVERHEAD = 100;

/**
 * An outer layer that says `private` only after `next()` keeps a user's page out of the store, but
 * comes too late to keep a stored page from that user. So this remembers which headers and cookies
 * only such requests have had, and warns of the first stored page that reached one.
 */
export class LateMarks {
  readonly #logger: Logger | undefined;
  /** For each name, whether it has been seen only in requests that were marked. */
  readonly #isCredential = new BoundedMap<boolean>(MAX_BYTES);
  #hasSeenMark = false;
  #hasWarned = false;

  constructor(logger: Logger | undefined) {
    this.#logger = logger;
  }

  /** Whether a request with these headers is likely to be marked, and so needs the handler. */
  expects(headers: Headers): boolean {
    return this.#hasSeenMark && namesOf(headers).some((name) => this.#isCredential.get(name));
  }

  /** Learns from a request whose response has been stored. */
  noteShared(headers: Headers): void {
    for (const name of namesOf(headers)) this.#set(name, false);
  }

  /** Learns from the final form of a response that the cache would have shared. */
  noteIfMarked(headers: Headers, final: Response, ctx: Context): boolean {
    const directives = parseDirectives(final.headers.get("cache-control"));
    const isMarked = directives.has("private") || directives.has("no-store") || isPersonal(ctx);
    // A session that renews its cookie makes a shared page private for that reason alone.
    if (!isMarked || final.headers.has("set-cookie")) return false;
    for (const name of namesOf(headers)) this.#set(name, this.#isCredential.get(name) ?? true);
    return this.#hasSeenMark = true;
  }

  /** Passes on a response that comes from the store. */
  watch(hit: Response, headers: Headers, ctx: Context): Response {
    onFinalResponse(ctx, hit, (final) => {
      if (!this.noteIfMarked(headers, final, ctx) || this.#hasWarned) return;
      this.#hasWarned = true;
      (this.#logger ?? ctx.logger).warn(
        "a stored response was marked private after the cache had chosen it; " +
          "set private or call markPersonal(ctx) before next()",
        { path: ctx.path },
      );
    });
    return hit;
  }

  #set(name: string, isCredential: boolean): void {
    this.#isCredential.set(name, isCredential, Infinity, name.length + NAME_OVERHEAD);
  }
}
