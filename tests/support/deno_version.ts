/** Whether the tests run on a Deno older than `version`. docs/server.md lists what differs there. */
export const denoBefore = (version: string) =>
  "Deno" in globalThis && Deno.version.deno.localeCompare(version, "en", { numeric: true }) < 0;

/** Options for a test whose client is `node:http2`, of which an older Deno has only a part. */
export const usesHttp2Client = { ignore: denoBefore("2.8.2") };
