import assert from "node:assert/strict";
import { setTimeout } from "node:timers/promises";
import { ORIGIN, SECURITY_HEADERS } from "../apps/production/shared.ts";
import type { Server } from "./server.ts";
import type { Work } from "./work.ts";

/** These differ with the runtime's HTTP server, or with the body. */
const FRAMING = [
  "connection",
  "content-length",
  "content-type",
  "date",
  "keep-alive",
  "transfer-encoding",
];

/** Checks that a server does all of the work. Headers cost time, so it may not send others. */
export async function checkAnswers({ url, logFile }: Server, work: Work): Promise<void> {
  const { load, status, body, extraHeaders = [], invalidBody } = work;
  // Otherwise `fetch` asks for compression, which wrk does not.
  const headers = { ...load.headers, "accept-encoding": "identity" };
  const response = await fetch(url + load.path, { ...load, headers });
  assert.deepEqual([response.status, await response.text()], [status, body]);

  const id = response.headers.get("x-request-id") ?? assert.fail("there is no request id");
  const sent = [...response.headers]
    .filter(([name]) => !FRAMING.includes(name) && !extraHeaders.includes(name));
  assert.deepEqual(Object.fromEntries(sent), {
    ...SECURITY_HEADERS,
    "access-control-allow-origin": ORIGIN,
    "vary": "Origin",
    "x-request-id": load.headers["x-request-id"] ?? id,
  });

  const logged = () => Deno.readTextFileSync(logFile).split("\n").filter((l) => l.includes(id));
  for (let tries = 0; tries < 100 && logged().length === 0; tries++) await setTimeout(20);
  assert.equal(logged().length, 1, "the request must have one log line");

  if (invalidBody === undefined) return;
  const refusal = await fetch(url + load.path, { ...load, body: invalidBody });
  await refusal.body?.cancel();
  assert.ok([400, 422].includes(refusal.status), `an invalid body got a ${refusal.status}`);
}
