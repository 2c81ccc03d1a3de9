/** The id of the last event that a returning client saw. */
export function lastEventIdOf(request: Request): string | undefined {
  const header = request.headers.get("last-event-id") || undefined;
  if (header === undefined || !/[\x80-\xff]/.test(header)) return header;
  // Browsers send the id as UTF-8, and `Headers` shows each byte as one character.
  const bytes = Uint8Array.from(header, (character) => character.charCodeAt(0));
  try {
    return new TextDecoder("utf-8", { fatal: true, ignoreBOM: true }).decode(bytes);
  } catch {
    return header;
  }
}
