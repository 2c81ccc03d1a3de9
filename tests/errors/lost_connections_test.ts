import assert from "node:assert/strict";
import { spawnScript } from "../support/process.ts";
import { tls } from "../support/protocols.ts";
import { startUpstreams } from "./lost_connections/upstreams.ts";
import { test } from "../support/test.ts";

/** Deno's fetch words every failure in a body alike, so it cannot show a protocol error there. */
const UNTOLD = /^fetch, h2: \w+ PROTOCOL_ERROR in the body/;
/** `node:http2` ends many a lost stream without an error, and Deno's fetch a cancelled body. */
const SILENT = /^node:http2|^fetch, h2: RST_STREAM CANCEL in the body/;

test("a connection lost at any stage is retryable, and a broken protocol is not", async () => {
  await using upstreams = await startUpstreams();
  const env = {
    UPSTREAMS: JSON.stringify(upstreams.list),
    DENO_CERT: tls.certFile,
    NODE_EXTRA_CA_CERTS: tls.certFile,
    DO_NOT_TRACK: "1",
  };
  await using clients = spawnScript(["tests/errors/lost_connections/clients.ts"], { env });
  assert.ok((await clients.exited).success, clients.output.stderr);
  const outcomes = JSON.parse(clients.output.stdout);
  assert.ok(outcomes.filter(({ right }) => right).length > 70);
  assert.deepEqual(
    outcomes.filter(({ name, failed, right }) =>
      failed ? !right && !UNTOLD.test(name) : !SILENT.test(name)
    ),
    [],
  );
});
