/** The first 128 bits of the SHA-256 of `bytes`, in hex. */
export async function digest(bytes: Uint8Array<ArrayBuffer>): Promise<string> {
  const hash = new Uint8Array(await crypto.subtle.digest("SHA-256", bytes), 0, 16);
  // Joined, since V8 keeps a string that was added up as a tree of its parts, ten times as large.
  const hex: string[] = [];
  for (const byte of hash) hex.push(byte.toString(16).padStart(2, "0"));
  return hex.join("");
}
