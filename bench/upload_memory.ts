// A server's peak memory while it takes one large upload over loopback. It needs Linux.
// Options: --rounds=5
import { startServer } from "./lib/deno.ts";
import { option, printSetting, printTable } from "./lib/report.ts";
import { median } from "./lib/statistics.ts";

const MB = 1_000_000;
const BOUNDARY = "----boundary7MA4YWxkTrZu0gW";
const BLOCK = new Uint8Array(MB).map(() => Math.random() * 256);

/** Sends one file over a bare socket, and gives the size that the server stored. */
async function upload(url: URL, megabytes: number): Promise<number> {
  const opening =
    `--${BOUNDARY}\r\nContent-Disposition: form-data; name="file"; filename="a.bin"\r\n\r\n`;
  const closing = `\r\n--${BOUNDARY}--\r\n`;
  const head = `POST ${url.pathname} HTTP/1.1\r\nHost: ${url.host}\r\nConnection: close\r\n` +
    `Content-Type: multipart/form-data; boundary=${BOUNDARY}\r\n` +
    `Content-Length: ${opening.length + megabytes * MB + closing.length}\r\n\r\n`;
  const conn = await Deno.connect({ hostname: url.hostname, port: Number(url.port) });
  const writer = conn.writable.getWriter();
  await writer.write(new TextEncoder().encode(head + opening));
  for (let sent = 0; sent < megabytes; sent++) await writer.write(BLOCK);
  await writer.write(new TextEncoder().encode(closing));
  return JSON.parse((await new Response(conn.readable).text()).split("\r\n\r\n")[1]).data;
}

/** The resident megabytes of a new server before the upload, and how far they rise during it. */
async function measure(reader: string, megabytes: number): Promise<{ idle: number; rise: number }> {
  await using server = await startServer(["apps/upload.ts"]);
  const memory = async () => (await (await fetch(new URL("/memory", server.url))).json()).data;
  const idle = (await memory()).now;
  const stored = await upload(new URL(reader, server.url), megabytes);
  // `request.body` counts the boundary lines too.
  if (Math.floor(stored / MB) !== megabytes) throw new Error(`${reader} stored ${stored} bytes`);
  return { idle: idle / MB, rise: ((await memory()).peak - idle) / MB };
}

// `request.body` parses nothing: it shows what the runtime itself needs.
const RUNS = [
  ["readParts", 200],
  ["readParts", 2000],
  ["request.body", 2000],
  ["readForm", 200],
] as const;

printSetting();
const rows: (string | number)[][] = [
  ["Reader", "Upload (MB)", "Idle (MB)", "Peak over idle (MB), median", "Highest"],
];
for (const [reader, megabytes] of RUNS) {
  const rounds = [];
  while (rounds.length < option("rounds", 5)) rounds.push(await measure(reader, megabytes));
  const rises = rounds.map(({ rise }) => rise);
  const idle = median(rounds.map(({ idle }) => idle));
  rows.push([reader, megabytes, idle, median(rises), Math.max(...rises)]);
}
printTable(rows);
