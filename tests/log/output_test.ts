// Each program logs bursts, since only those leave the console and can wait.
import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { tempFolder } from "../support/files.ts";
import { ROOT, scriptCommand, spawn } from "../support/process.ts";
import { isOn, isWindows, onlyOn } from "../support/runtime.ts";
import { until } from "../support/wait.ts";
import { optionsAndBody, test } from "../support/test.ts";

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
  const folder = tempFolder();
  const file = join(folder.path, "program.mts");
  writeFileSync(file, PRELUDE + source);
  const line = pipe ? `"$@" | ${pipe}` : 'exec "$@" 2>&1';
  const program = spawn(["sh", "-c", line, "sh", ...scriptCommand(file)], { env });
  program.exited.then(folder.remove);
  return program;
}

async function outputOf(source: string, options?) {
  await using program = start(source, options);
  await program.exited;
  return program.output;
}

const numbersIn = (text: string) => [...text.matchAll(/^\{.*"n":(\d+).*\}$/gm)].map(([, n]) => +n);
const upTo = (count: number) => Array.from({ length: count }, (_, n) => n);
function unixTest(name, ...rest) {
  const [options, fn] = optionsAndBody(rest);
  test(name, { ignore: isWindows, ...options }, fn);
}

unixTest("no line is lost or reordered, however the process ends", async (t) => {
  const endings = {
    "by itself": "burst()",
    "process.exit": "burst(); process.exit(1)",
    "a throw at the top level": "burst(); throw new Error('END')",
    "a throw in a timer": "setTimeout(() => { burst(); throw new Error('END') })",
    "an unhandled rejection": "burst(); Promise.reject(new Error('END'))",
    "with lines from an exit listener": "process.on('exit', () => burst()); process.exit()",
    ...isOn("deno") && {
      "Deno.exit": "burst(); Deno.exit(1)",
      "with lines from an unload listener":
        "addEventListener('unload', () => burst()); Deno.exit()",
      "with lines from an error listener":
        "addEventListener('error', () => burst()); setTimeout(() => { throw new Error('END') })",
    },
    "SIGKILL after flushLogs": "burst(); flushLogs(); process.kill(process.pid, 'SIGKILL')",
    "SIGKILL after batching ended":
      "burst(50); end(); burst(50); process.kill(process.pid, 'SIGKILL')",
    "SIGKILL after a warning":
      "burst(99); logger.warn('x', { n }); process.kill(process.pid, 'SIGKILL')",
  };
  for (const [name, ending] of Object.entries(endings)) {
    await t.step(name, async () => {
      const { stdout } = await outputOf(`const end = batchLogs(); ${ending}`);
      // Bun gives no notice before it prints a rejection, so the last lines follow that.
      const isLate = isOn("bun") && name === "an unhandled rejection";
      assert.deepEqual(numbersIn(isLate ? stdout : stdout.split("END")[0]), upTo(100));
    });
  }
});

unixTest("where nobody asked for batching, a signal without a listener loses nothing", async () => {
  for (const signal of ["SIGTERM", "SIGINT"]) {
    const { stdout } = await outputOf(`burst(); process.kill(process.pid, "${signal}")`);
    assert.deepEqual(numbersIn(stdout), upTo(100));
  }
});

unixTest(
  "a burst is written in few pieces, none over 4096 characters, and leaves the console as it was",
  onlyOn("deno", "it replaces Deno.stdout.writeSync"),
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

unixTest(
  "a full pipe that is non-blocking loses no line",
  onlyOn("deno", "it replaces Deno.stdout.writeSync"),
  async () => {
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
  },
);

unixTest("lines that wait are written without a further line", async () => {
  await using program = start("batchLogs(); burst(); setInterval(() => {}, 1000)");
  await until(() => numbersIn(program.output.stdout).length === 100);
});

unixTest("the program's own console, warnings and other outputs keep their place", async () => {
  const { stdout } = await outputOf(`
    import { writeSync } from "node:fs";
    batchLogs();
    const other = createLogger({ stdout: (line) => writeSync(2, line + "\\n") });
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

unixTest(
  "Deno's OpenTelemetry gets a record for each line",
  onlyOn("deno", "only Deno has OpenTelemetry built in"),
  async () => {
    for (const on of [{ OTEL_DENO: "true" }, { OTEL_DENO_CONSOLE: "capture" }]) {
      const env = { ...on, OTEL_EXPORTER_OTLP_PROTOCOL: "console" };
      const { stdout } = await outputOf("batchLogs(); burst()", { env });
      assert.equal(stdout.match(/LOG \[INFO\]/g)?.length, 100);
      assert.doesNotMatch(stdout, /SPAN/);
    }
  },
);

unixTest("a full pipe holds the program back, and a closed one does not end it", async () => {
  const source = "batchLogs(); burst(5000); flushLogs(); console.error('alive')";
  const slow = await outputOf(source, { pipe: "(sleep 1; cat)" });
  assert.deepEqual(numbersIn(slow.stdout), upTo(5000));
  assert.equal((await outputOf(source, { pipe: "head -n 1" })).stderr, "alive\n");
});

unixTest(
  "a worker's lines never wait, since it can be ended at any moment",
  onlyOn(["deno", "bun"], "Node.js has no Web Worker"),
  async () => {
    const worker = `${PRELUDE} batchLogs(); burst(); postMessage(0); while (true);`;
    using folder = tempFolder();
    const file = join(folder.path, "worker.mts");
    writeFileSync(file, worker);
    const { stdout } = await outputOf(`
    const url = "${pathToFileURL(file)}";
    new Worker(url, { type: "module" }).onmessage = () => process.exit();
  `);
    assert.deepEqual(numbersIn(stdout), upTo(100));
  },
);

unixTest("a burst keeps its order and survives a closed pipe", async () => {
  const bursts = `batchLogs(); burst(); console.log('{"n":' + n++ + "}"); burst();`;
  const whole = await outputOf(`${bursts} process.exit()`);
  assert.deepEqual(numbersIn(whole.stdout), upTo(201));
  const more = 'burst(5000); setTimeout(() => { burst(); console.error("alive") }, 50)';
  assert.equal((await outputOf(bursts + more, { pipe: "head -n 1" })).stderr, "alive\n");
});
