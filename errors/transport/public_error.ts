import { DependencyError, InternalError, ValidationError } from "../built_in.ts";
import { codeOf } from "../chain.ts";
import { dataOf } from "../data.ts";
import {
  answerStatus,
  type Classified,
  isInstance,
  isRemote,
  outermostIn,
  read,
  readString,
} from "../links.ts";
import { issuesIn, plainContext, stringsIn } from "../report/plain_value.ts";
import { isRetryable } from "../retryable.ts";
import type { PublicError } from "./custom_format.ts";
import { isPrivate, publicMessage, publicText } from "./public_message.ts";

/**
 * What a format may show of a thrown value, for which `lead` speaks. With `isBrief`, it spares the
 * work for what the simple format leaves out.
 */
export function publicError(
  error: unknown,
  lead: Classified | undefined,
  isBrief: boolean,
): PublicError {
  const status = answerStatus(lead);
  const isOurs = !isRemote(lead) && !isPrivate(lead);
  // Only the lead's facts: a cause of another class may hold a server's.
  const shown = status < 500 && isOurs && !isBrief ? lead : undefined;
  return {
    status,
    code: isOurs ? codeOf(error) : (isRemote(lead) ? DependencyError : InternalError).code,
    message: publicMessage(error),
    retryable: isRetryable(error),
    issues: isOurs && isInstance(lead, ValidationError) ? publicIssues(error) : [],
    data: isOurs ? dataOf(lead) : undefined,
    details: stringsIn(shown, "details").map(publicText),
    context: plainContext(read(shown, "context"), "client"),
    id: isBrief && status < 500 ? "" : idOf(lead),
  };
}

/** A subclass may have put anything under `id`, and this goes into a header. */
function idOf(lead: Classified | undefined): string {
  const id = readString(lead, "id");
  return id !== undefined && /^[\da-f-]{36}$/.test(id) ? id : crypto.randomUUID();
}

function publicIssues(error: unknown): { field: string; message: string }[] {
  return outermostIn(error)
    .filter((link) => isInstance(link, ValidationError) && !isRemote(link))
    .flatMap((link) => issuesIn(link, "issues"))
    .map(({ field, message }) => ({ field, message: publicText(message) }));
}
