// A service as it is run, over loopback, on Deno, Node.js and Bun: the server on core 0, with its log
// going to a file, and wrk on core 1. It needs Linux, wrk and taskset. `--help` lists the options.
import { interleave } from "./lib/statistics.ts";
import { wrk } from "./lib/wrk.ts";
import { checkAnswers } from "./production/check.ts";
import { readOptions } from "./production/options.ts";
import { installPackages, type Runtime } from "./production/runtimes.ts";
import { startServer } from "./production/server.ts";
import { printResults, printVersions, type Row, type Turn } from "./production/table.ts";
import { FILES, type Framework, type Work } from "./production/work.ts";

const options = readOptions(Deno.args);

/** One run: a new process for each framework, which then take turns. */
async function measure(runtime: Runtime, work: Work, frameworks: Framework[], folder: string) {
  await using running = new AsyncDisposableStack();
  const turns: Record<string, (seconds: number) => Promise<Turn>> = {};
  for (const framework of frameworks) {
    const server = running.use(await startServer(runtime, framework, folder));
    await checkAnswers(server, work).catch((cause) => {
      throw new Error(`${framework.title} on ${runtime.title} fails "${work.title}"`, { cause });
    });
    turns[framework.title] = async (seconds) => {
      Deno.truncateSync(server.logFile);
      const before = server.cpuTime();
      const { perSecond, requests, busy } = await wrk(server.url, work.load, seconds);
      return { rate: perSecond, cpu: (server.cpuTime() - before) / requests, busy };
    };
    await turns[framework.title](options.warmUp);
  }
  return await interleave(
    Object.keys(turns),
    options.rounds,
    (title) => turns[title](options.seconds),
  );
}

printVersions(options.runtimes);
await installPackages();
const folder = Deno.makeTempDirSync();
const rows: Row[] = [];
try {
  for (const [name, text] of Object.entries(FILES)) {
    Deno.writeTextFileSync(`${folder}/${name}`, text);
  }
  for (const runtime of options.runtimes) {
    for (const work of options.work) {
      const frameworks = options.frameworks.filter(({ app }) => !work.without?.includes(app));
      if (frameworks.length === 0) continue;
      console.error(`${runtime.title}: ${work.title}`);
      const turns: Row["turns"] = {};
      for (let run = 0; run < options.runs; run++) {
        const measured = await measure(runtime, work, frameworks, folder);
        for (const title in measured) (turns[title] ??= []).push(...measured[title]);
      }
      rows.push({ runtime, work, turns });
    }
  }
} finally {
  Deno.removeSync(folder, { recursive: true });
  // A failure in a late row does not cost the earlier ones.
  if (rows.length > 0) printResults(rows, options.frameworks);
}
