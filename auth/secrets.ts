import { type SecretText, textOf } from "../middleware/common/credentials.ts";

const MIN_LENGTH = 32;

/** The bytes of each secret of an option. Anyone with a cookie or token can guess at a short one. */
export function secretsOf(
  option: string,
  secrets: SecretText | readonly SecretText[] | undefined,
): Uint8Array<ArrayBuffer>[] {
  const texts = [secrets].flat().map((each) => textOf(option, each));
  if (texts.length === 0) throw new TypeError(`${option} is an empty list; expected a secret`);
  return texts.map((text) => {
    if (text.length < MIN_LENGTH) {
      throw new RangeError(
        `${option} is too short: ${text.length} characters; expected at least ${MIN_LENGTH} ` +
          'random ones, as from "openssl rand -base64 32"',
      );
    }
    // Everyone may know a public key, so anyone could sign with it.
    if (text.includes("-----BEGIN ")) {
      throw new TypeError(`${option} is a key in PEM form; expected random text`);
    }
    return new TextEncoder().encode(text);
  });
}
