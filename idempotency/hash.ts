import { digest } from "../internal/digest.ts";

/** Above this size the work is worth another thread, and should not hold up other requests. */
const MAX_INLINE = 64 * 1024;

let loading: Promise<typeof import("node:crypto") | undefined> | undefined;

/** What `digest` gives. For a small input, Web Crypto's trip to another thread costs far more. */
export async function hash(bytes: Uint8Array<ArrayBuffer>): Promise<string> {
  const crypto = await (loading ??= import("node:crypto").catch(() => undefined));
  if (crypto?.hash === undefined || bytes.length > MAX_INLINE) return await digest(bytes);
  return crypto.hash("sha256", bytes, "hex").slice(0, 32);
}
