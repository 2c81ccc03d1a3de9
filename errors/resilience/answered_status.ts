import { InternalError } from "../built_in.ts";
import {
  chainOf,
  isClassified,
  isErrorStatus,
  leadOf,
  linksBelow,
  ownStatus,
  read,
} from "../links.ts";

/**
 * The HTTP status that a failed call ended with: that of our own error, or the one that an HTTP
 * client library put on its error. Without either it is 500.
 */
export function answeredStatus(error: unknown): number {
  const lead = leadOf(error);
  // `wrap` makes a library's error an InternalError, which says nothing about the answer.
  const isWrapper = (link: unknown): boolean =>
    !isClassified(link) || read(link, "classId") === InternalError.classId;
  if (lead !== undefined && !isWrapper(lead)) return ownStatus(lead);
  let highest = 0;
  chainOf(error, (link) => {
    const status = isClassified(link) ? undefined : libraryStatus(link);
    if (status === undefined && isWrapper(link) && linksBelow(link).length > 0) return true;
    highest = Math.max(highest, status ?? 500);
    return false;
  });
  return highest || 500;
}

/** On the error itself (axios, Octokit, Stripe), its response (ky, got), or its metadata (AWS). */
function libraryStatus(link: unknown): number | undefined {
  return [link, read(link, "response"), read(link, "$metadata")]
    .flatMap((holder) => ["status", "statusCode", "httpStatusCode"].map((key) => read(holder, key)))
    .find(isErrorStatus);
}
