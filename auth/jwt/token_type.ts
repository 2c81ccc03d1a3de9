import type { JWTPayload } from "jose";

/** The claim that makes a logout token (OpenID Back-Channel Logout, 2.4), whose `typ` is optional. */
const LOGOUT_EVENT = "http://schemas.openid.net/event/backchannel-logout";

/** A token with a purpose says so as `<purpose>+jwt` (RFC 8725, 3.11). Some issuers use a word. */
const HAS_PURPOSE = /\+|refresh|logout|^id(?:[-_]?token)?$/;
const FOR_ACCESS = /(?:^|[-.])(?:at|access(?:[-_]?token)?)\+jwt$/;

/**
 * Whether a token is of one of the `expected` types, or without those, whether it may be for access.
 * An issuer signs other tokens with the same key and audience, and they must sign nobody in.
 */
export function hasRightType(
  typ: unknown,
  { events }: JWTPayload,
  expected: readonly string[] | undefined,
): boolean {
  const type = typeof typ === "string" ? shortForm(typ) : "";
  if (expected !== undefined) return expected.some((each) => shortForm(each) === type);
  if (events instanceof Object && LOGOUT_EVENT in events) return false;
  return !HAS_PURPOSE.test(type) || FOR_ACCESS.test(type);
}

/** A `typ` is a media type, whose case and `application/` mean nothing (RFC 7515, 4.1.9). */
function shortForm(type: string): string {
  return type.toLowerCase().replace(/^application\//, "");
}
