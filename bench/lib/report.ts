import { cpus } from "node:os";

/** A number from the command line, such as `--rounds=3`. */
export function option(name: string, fallback: number): number {
  const given = Deno.args.find((arg) => arg.startsWith(`--${name}=`))?.split("=")[1];
  return given === undefined ? fallback : Number(given);
}

export function printSetting(runtimes = `Deno ${Deno.version.deno}`): void {
  const lock = JSON.parse(Deno.readTextFileSync(new URL("../deno.lock", import.meta.url)));
  const peers = Object.keys(lock.npm).map((key) => key.split("_")[0])
    .filter((key) => /^(hono|@hono\/node-server|h3|elysia|fastify|pino|zod)@/.test(key));
  console.log(
    `${runtimes}; ${peers.join(", ")}; ${cpus().length} x ${cpus()[0].model}`,
  );
}

/** Prints a Markdown table. Numbers are rounded; give other figures as text. */
export function printTable(rows: (string | number)[][]): void {
  const cells = rows.map((row) =>
    row.map((cell) => typeof cell === "number" ? Math.round(cell).toLocaleString("en") : cell)
  );
  const widths = cells[0].map((_, column) => Math.max(...cells.map((row) => row[column].length)));
  cells.splice(1, 0, widths.map((width) => "-".repeat(width)));
  const lines = cells.map((row) =>
    `| ${row.map((cell, i) => cell.padEnd(widths[i])).join(" | ")} |`
  );
  console.log(`\n${lines.join("\n")}\n`);
}
