// main.ts <app> <root> [variant]. The URL goes to standard error, since the log has the output.
import process from "node:process";
import type { Start } from "./shared.ts";

const [app, root, variant] = process.argv.slice(2);
const { start }: { start: Start } = await import(`./${app}.ts`);
// A profiler writes its file only if the process exits by itself. Sluice's `serve` sees to that.
if (app !== "sluice") process.on("SIGTERM", () => process.exit());
console.error(`http://127.0.0.1:${await start(root, variant)}`);
