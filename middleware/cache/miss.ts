import type { Logger } from "../../log/mod.ts";
import type { Target } from "./keys.ts";
import type { LateMarks } from "./late_marks.ts";
import type { PendingFetch } from "./pending_fetches.ts";
import type { Defaults } from "./policy.ts";
import type { Entry } from "./record.ts";
import type { RequestDirectives } from "./request_directives.ts";
import type { Found, VariantStore } from "./variant_store.ts";

/** What all requests of one cache share. */
export interface Settings {
  readonly variants: VariantStore;
  readonly lateMarks: LateMarks;
  readonly defaults: Defaults;
  readonly maxEntryBytes: number;
  readonly logger: Logger | undefined;
}

/** A GET that needs the handler. */
export interface Miss extends Settings {
  readonly target: Target;
  readonly found: Found;
  readonly asked: RequestDirectives;
  readonly pendingFetch: PendingFetch;
  /** The stored response that the request may see but that is not fresh enough. */
  readonly stored: Entry | undefined;
  /** Whether to ask for the whole response where the client would be content with a 304. */
  readonly wantsBody: boolean;
  /** Where no client waits for the answer, this stands in for the outer layers. */
  readonly background?: {
    /** Whether they might say something else of this response than of the stale one. */
    isNewToOuterLayers(response: Response): boolean;
    /** Does to the answer what they did to the stale one. */
    applyOuterEdits(answer: Response): void;
  };
}
