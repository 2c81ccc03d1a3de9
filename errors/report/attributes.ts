import { answerStatus, callMethod, chainOf, isClassified, leadOf, read } from "../links.ts";
import { compact, isRecord, plainContext } from "./plain_value.ts";
import { isRetryable } from "../retryable.ts";
import { safeLink } from "./safe_error.ts";

/** How many links of a chain are asked for attributes of their own. */
const MAX_CONTRIBUTORS = 32;

/**
 * Flat, redacted attributes for a log line or a span: `error.type`, `error.message`,
 * `error.status`, `error.retryable` and, where there are any, `error.id`, `error.operation`,
 * `error.root_cause` and `error.context.*`. Any error in the chain adds its own by returning them
 * from a `toAttributes()` method. It never throws.
 *
 * ```ts
 * import { errorAttributes, NotFoundError } from "@sluice/http/errors";
 *
 * const attributes = errorAttributes(new NotFoundError("no order", { context: { itemId: 7 } }));
 * attributes["error.type"]; // "NOT_FOUND"
 * attributes["error.context.itemId"]; // 7
 * ```
 */
export function errorAttributes(error: unknown): Record<string, string | number | boolean> {
  const links = chainOf(error);
  const lead = leadOf(error);
  const outer = safeLink(error);
  const facts = lead === undefined || lead === error ? outer : safeLink(lead);
  const root = links.length > 1 ? safeLink(links.at(-1)) : undefined;

  // Innermost first, so that outer errors have the last word.
  const contributors = links.slice(0, MAX_CONTRIBUTORS).reverse();
  const own = contributors.map((link) => plainContext(callMethod(link, "toAttributes"), "log"));
  const contexts = contributors.map((link) => plainContext(contextOf(link), "log"));
  return Object.fromEntries([
    ...contexts.flatMap((context) => flatten(context, "error.context.")),
    ...own.flatMap((attributes) => flatten(attributes, "")),
    ...flatten(
      compact({
        type: facts.code ?? facts.name,
        message: outer.message,
        status: answerStatus(lead),
        retryable: isRetryable(error),
        id: facts.id,
        operation: facts.operation,
        root_cause: root && `${root.name}: ${root.message}`,
      }),
      "error.",
    ),
  ]);
}

function contextOf(link: unknown): unknown {
  return isClassified(link) ? read(link, "context") : undefined;
}

function flatten(
  record: object | undefined,
  prefix: string,
): [string, string | number | boolean][] {
  return Object.entries(record ?? {}).flatMap(([key, value]) => {
    if (isRecord(value)) return flatten(value, `${prefix}${key}.`);
    if (value === null) return [];
    return [[prefix + key, Array.isArray(value) ? JSON.stringify(value) : value]];
  });
}
