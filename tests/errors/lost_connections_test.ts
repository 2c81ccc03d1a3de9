import assert from "node:assert/strict";
import { build, stop } from "esbuild";
import { ROOT, spawn } from "../support/process.ts";
import { testWithProgram } from "../support/programs.ts";
import { tls } from "../support/protocols.ts";
import { startUpstreams } from "./lost_connections/upstreams.ts";
import { test } from "../support/test.ts";

/** Deno's fetch words every failure in a body alike, so it cannot show a protocol error there. */
const UNTOLD = /^fetch, h2: \w+ PROTOCOL_ERROR in the body/;
/** `node:http2` ends many a lost stream without an error, and Deno's fetch a cancelled body. */
const SILENT = /^node:http2|^fetch, h2: RST_STREAM CANCEL in the body/;

async function checkClients(command: string[]) {
  const outfile = await Deno.makeTempFile({ suffix: ".mjs" });
  try {
    const entryPoints = [`${ROOT}tests/errors/lost_connections/clients.ts`];
    await build({ entryPoints, outfile, bundle: true, format: "esm", platform: "node" }).finally(
      stop,
    );
    await using upstreams = await startUpstreams();
    const env = {
      UPSTREAMS: JSON.stringify(upstreams.list),
      DENO_CERT: tls.certFile,
      NODE_EXTRA_CA_CERTS: tls.certFile,
      DO_NOT_TRACK: "1",
    };
    await using clients = spawn([...command, outfile], { env });
    assert.ok((await clients.exited).success, clients.output.stderr);
    const outcomes = JSON.parse(clients.output.stdout);
    assert.ok(outcomes.filter(({ right }) => right).length > 70);
    assert.deepEqual(
      outcomes.filter(({ name, failed, right }) =>
        failed ? !right && !UNTOLD.test(name) : !SILENT.test(name)
      ),
      [],
    );
  } finally {
    await Deno.remove(outfile);
  }
}

const NAME = "a connection lost at any stage is retryable, and a broken protocol is not";
test(`${NAME} (Deno)`, () => checkClients([Deno.execPath(), "run", "-A", "--no-config"]));
testWithProgram(`${NAME} (Node.js)`, ["node"], (node) => checkClients([node]));
testWithProgram(`${NAME} (Bun)`, ["bun"], (bun) => checkClients([bun]));
