import { mkdirSync, symlinkSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { serveStatic, type ServeStaticOptions } from "../../middleware/mod.ts";
import { Router } from "../../router/mod.ts";
import { tempFolder } from "../support/files.ts";
import { captureLogs } from "../support/logs.ts";
import { call } from "../support/server.ts";
import { until } from "../support/wait.ts";

export const BIG = Uint8Array.from({ length: 300_000 }, (_, i) => i % 251);
const FILES = {
  "secret.txt": "SECRET",
  "public-old/secret.txt": "SECRET",
  "public/.env": "SECRET",
  "public/.git/config": "SECRET",
  "public/docs/.draft": "SECRET",
  "public/.well-known/.key": "SECRET",
  "public/.well-known/security.txt": "contact",
  "public/index.html": "home",
  "public/digits.txt": "0123456789",
  "public/empty.txt": "",
  "public/café 100%.txt": "café",
  "public/docs/index.html": "docs",
  "public/bare/a.txt": "a",
};
const LINKS = {
  "public/out.txt": "../secret.txt",
  "public/up": "..",
  "public/old": "../public-old",
  "public/env.txt": ".env",
  "public/loop": "loop",
  "public/dangling": "nowhere",
  "public/bare/index.html": "../../secret.txt",
  "public/alias.css": "digits.txt",
  "current": "public",
};

/** A temporary root with secrets of its own in it and beside it, served under /s. */
export function site(options: Partial<ServeStaticOptions> = {}) {
  const { path: folder, remove } = tempFolder();
  const root = join(folder, "public");
  const write = (name: string, text: string) => {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), text);
  };
  for (const [name, text] of Object.entries(FILES)) write(name, text);
  for (const [name, target] of Object.entries(LINKS)) symlinkSync(target, join(folder, name));
  writeFileSync(join(root, "big.bin"), BIG);
  const { logger, lines } = captureLogs();
  const router = new Router({ logger }).all("/s/:path*", serveStatic({ root, ...options }));
  const get = (path: string, headers: HeadersInit = {}) => call(router, `/s${path}`, { headers });
  const text = async (...args: Parameters<typeof get>) => await (await get(...args)).text();
  return { folder, root, router, lines, write, get, text, [Symbol.dispose]: remove };
}

/** Waits until the files written so far are old enough to be kept in memory. */
export async function settle() {
  const settled = Date.now() + 2100;
  await until(() => Date.now() >= settled);
}
