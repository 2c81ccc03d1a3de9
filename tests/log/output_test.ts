// Each program logs bursts, since only those leave the console and can wait.
import assert from "node:assert/strict";
import { pathToFileURL } from "node:url";
import { build, stop } from "esbuild";
import { ROOT, spawn } from "../support/process.ts";
import { testWithProgram } from "../support/programs.ts";
import { until } from "../support/wait.ts";
import { test } from "../support/test.ts";

const LOG = pathToFileURL(`${ROOT}log/`).href;
const PRELUDE = `
  import { createLogger } from "${LOG}mod.ts";
  import { batchLogs, flushLogs } from "${LOG}output.ts";
  const logger = createLogger();
  let n = 0;
  const burst = (count = 100) => { while (count--) logger.info("line", { n: n++ }); };
`;

/** Runs a program with both outputs in one pipe, so that their order shows. */
function start(source: string, { env = {}, pipe = "" } = {}) {
  const deno = [Deno.execPath(), "eval", "--no-config", PRELUDE + source];
  return spawn(["sh", "-c", pipe ? `"$@" | ${pipe}` : 'exec "$@" 2>&1', "sh", ...deno], { env });
}

async function outputOf(source: string, options?) {
  await using program = start(source, options);
  await program.exited;
  return program.output;
}

const numbersIn = (text: string) => [...text.matchAll(/^\{.*"n":(\d+).*\}$/gm)].map(([, n]) => +n);
const upTo = (count: number) => Array.from({ length: count }, (_, n) => n);
const unixTest = (name, fn) => test({ name, fn, ignore: Deno.build.os === "windows" });

unixTest("no line is lost or reordered, however the process ends", async (t) => {
  const endings = {
    "by itself": "burst()",
    "Deno.exit": "burst(); Deno.exit(1)",
    "process.exit": "burst(); process.exit(1)",
    "a throw at the top level": "burst(); throw new Error('END')",
    "a throw in a timer": "setTimeout(() => { burst(); throw new Error('END') })",
    "an unhandled rejection": "burst(); Promise.reject(new Error('END'))",
    "with lines from an unload listener": "addEventListener('unload', () => burst()); Deno.exit()",
    "with lines from an error listener":
      "addEventListener('error', () => burst()); setTimeout(() => { throw new Error('END') })",
    "SIGKILL after flushLogs": "burst(); flushLogs(); Deno.kill(Deno.pid, 'SIGKILL')",
    "SIGKILL after batching ended": "burst(50); end(); burst(50); Deno.kill(Deno.pid, 'SIGKILL')",
    "SIGKILL after a warning": "burst(99); logger.warn('x', { n }); Deno.kill(Deno.pid, 'SIGKILL')",
  };
  for (const [name, ending] of Object.entries(endings)) {
    await t.step(name, async () => {
      const { stdout } = await outputOf(`const end = batchLogs(); ${ending}`);
      assert.deepEqual(numbersIn(stdout.split("END")[0]), upTo(100));
    });
  }
});

unixTest("where nobody asked for batching, a signal without a listener loses nothing", async () => {
  for (const signal of ["SIGTERM", "SIGINT"]) {
    const { stdout } = await outputOf(`burst(); Deno.kill(Deno.pid, "${signal}")`);
    assert.deepEqual(numbersIn(stdout), upTo(100));
  }
});

unixTest(
  "a burst is written in few pieces, none over 4096 characters, and leaves the console as it was",
  async () => {
    const { stdout } = await outputOf(`
    const { log } = console, sizes = [], write = Deno.stdout.writeSync.bind(Deno.stdout);
    Deno.stdout.writeSync = (bytes) => (sizes.push(bytes.length), write(bytes));
    const end = batchLogs();
    burst(5000);
    end();
    console.log(sizes.length > 0 && sizes.length < 1000, Math.max(...sizes) <= 4096, console.log === log);
  `);
    assert.deepEqual(numbersIn(stdout), upTo(5000));
    assert.match(stdout, /true true true\n$/);
  },
);

unixTest("a full pipe that is non-blocking loses no line", async () => {
  const { stdout } = await outputOf(`
    const write = Deno.stdout.writeSync.bind(Deno.stdout);
    let calls = 0;
    Deno.stdout.writeSync = (bytes) => {
      if (calls++ % 2) throw new Deno.errors.WouldBlock();
      return write(bytes.subarray(0, 1000));
    };
    batchLogs();
    burst(500);
  `);
  assert.deepEqual(numbersIn(stdout), upTo(500));
});

unixTest("lines that wait are written without a further line", async () => {
  await using program = start("batchLogs(); burst(); setInterval(() => {}, 1000)");
  await until(() => numbersIn(program.output.stdout).length === 100);
});

unixTest("the program's own console, warnings and other outputs keep their place", async () => {
  const { stdout } = await outputOf(`
    batchLogs();
    const other = createLogger({ stdout: (line) => Deno.stderr.writeSync(new TextEncoder().encode(line + "\\n")) });
    for (const name of ["log", "info", "warn", "error"]) { burst(); console[name]('{"n":' + n++ + "}"); }
    burst(); logger.error("x", { n: n++ });
    burst(); other.info("x", { n: n++ });
    burst(); logger.info("é€😀".repeat(5000), { n: n++ });
  `);
  assert.deepEqual(numbersIn(stdout), upTo(707));
  assert.ok(stdout.includes("é€😀".repeat(5000)));
});

unixTest("a replacement for console.log gets each line by itself, at once", async () => {
  const { stdout } = await outputOf(`
    batchLogs();
    const seen = [];
    for (const replacement of [function log(line) { seen.push(line) }, seen.push.bind(seen)]) {
      burst();
      const { log } = console;
      console.log = replacement;
      for (let count = 0; count < 100; count++) logger.info("taken");
      console.log = log;
    }
    burst();
    console.log(seen.filter((line) => JSON.parse(line).message === "taken").length);
  `);
  assert.deepEqual(numbersIn(stdout), upTo(300));
  assert.match(stdout, /\n200\n$/);
  assert.doesNotMatch(stdout, /taken/);
});

unixTest("Deno's OpenTelemetry gets a record for each line", async () => {
  for (const on of [{ OTEL_DENO: "true" }, { OTEL_DENO_CONSOLE: "capture" }]) {
    const env = { ...on, OTEL_EXPORTER_OTLP_PROTOCOL: "console" };
    const { stdout } = await outputOf("batchLogs(); burst()", { env });
    assert.equal(stdout.match(/LOG \[INFO\]/g)?.length, 100);
    assert.doesNotMatch(stdout, /SPAN/);
  }
});

unixTest("a full pipe holds the program back, and a closed one does not end it", async () => {
  const source = "batchLogs(); burst(5000); flushLogs(); console.error('alive')";
  const slow = await outputOf(source, { pipe: "(sleep 1; cat)" });
  assert.deepEqual(numbersIn(slow.stdout), upTo(5000));
  assert.equal((await outputOf(source, { pipe: "head -n 1" })).stderr, "alive\n");
});

unixTest("a worker's lines never wait, since it can be ended at any moment", async () => {
  const worker = `${PRELUDE} batchLogs(); burst(); postMessage(0); while (true);`;
  const { stdout } = await outputOf(`
    const url = URL.createObjectURL(new Blob([${
    JSON.stringify(worker)
  }], { type: "text/javascript" }));
    new Worker(url, { type: "module" }).onmessage = () => Deno.exit();
  `);
  assert.deepEqual(numbersIn(stdout), upTo(100));
});

for (const runtime of ["node", "bun"]) {
  testWithProgram(
    `on ${runtime}, a burst keeps its order and survives a closed pipe`,
    [runtime],
    async (path) => {
      const contents = PRELUDE.replaceAll(LOG, "./log/") + `
      batchLogs(); burst(); console.log('{"n":' + n++ + "}"); burst();
      if (process.env.LONG) { burst(5000); setTimeout(() => { burst(); console.error("alive") }, 50) }
      else process.exit();
    `;
      const options = { stdin: { contents, resolveDir: ROOT }, bundle: true, write: false };
      const code = (await build(options).finally(stop)).outputFiles[0].text;
      const file = await Deno.makeTempFile({ suffix: ".mjs" });
      try {
        await Deno.writeTextFile(file, code);
        await using whole = spawn([path, file], { env: { DO_NOT_TRACK: "1" } });
        await using cut = spawn(["sh", "-c", '"$0" "$1" | head -n 1', path, file], {
          env: { LONG: "1", DO_NOT_TRACK: "1" },
        });
        await Promise.all([whole.exited, cut.exited]);
        assert.deepEqual(numbersIn(whole.output.stdout), upTo(201));
        assert.equal(cut.output.stderr, "alive\n");
      } finally {
        await Deno.remove(file);
      }
    },
  );
}
