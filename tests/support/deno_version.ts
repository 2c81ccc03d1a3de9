/** Whether the tests run on a Deno older than `version`. docs/server.md lists what differs there. */
export const denoBefore = (version: string) =>
  "Deno" in globalThis && Deno.version.deno.localeCompare(version, "en", { numeric: true }) < 0;
