import { ConfigError } from "../built_in.ts";
import {
  answerStatus,
  chainOf,
  isClassified,
  isInstance,
  isRemote,
  leadOf,
  read,
  readString,
} from "../links.ts";
import { redactText } from "../../internal/redact.ts";
import { reasonPhrase } from "../status.ts";

/** All that a client learns of an unclassified error. */
export const HIDDEN = "Internal server error";

/** Whether a link's text, and all below it, is kept from clients. */
export function isPrivate(link: unknown): boolean {
  // What `wrap` puts round another service's failure is remote too, but its words are our own.
  return isInstance(link, ConfigError) ||
    (isRemote(link) && !isRemote(leadOf(read(link, "cause"))));
}

/** Text written for clients, less the credentials of any URL that found its way in. */
export function publicText(text: string): string {
  return text.includes("://") ? redactText(text) : text;
}

/**
 * The text that a client may see: the messages of the classified errors in the chain, outermost
 * first. Unclassified errors, configuration errors and other services' words are never part of it.
 *
 * ```ts
 * import { publicMessage, wrap } from "@sluice/http/errors";
 *
 * publicMessage(wrap(new Error("disk full"), "cannot save")); // "cannot save"
 * publicMessage(new Error("disk full")); // "Internal server error"
 * ```
 */
export function publicMessage(error: unknown): string {
  const messages = chainOf(error, (link) => !isPrivate(link))
    .filter((link) => isClassified(link) && !isPrivate(link))
    .flatMap((link) => readString(link, "message") || []);
  if (messages.length > 0) return publicText(messages.join(". "));
  const status = answerStatus(leadOf(error));
  return status === 500 ? HIDDEN : reasonPhrase(status);
}
