// Bun sends a stream without a length, which a download needs to show its progress. A file of its
// own has one, and goes from the disk to the socket without a copy.
import { discard, withBody } from "../../internal/responses.ts";
import type { Service } from "../engine.ts";
import type { FilePart } from "../host.ts";
import { bun, type BunServer } from "./types.ts";

/** How often to look whether Bun is done with a descriptor. It neither closes one nor tells. */
const POLL = 20;

// It is on the stream, so that it lasts as long as middleware leaves the body alone.
const PART = Symbol("part");
type FileStream = ReadableStream & { [PART]?: FilePart };

/** The files that are being sent. Each function closes its own, once that is done. */
const transfers = new Set<() => void>();
let timer: ReturnType<typeof setInterval> | undefined;

/** Notes that the stream of `response` gives `part`. */
export function noteFile(response: Response, part: FilePart): void {
  (response.body as FileStream)[PART] = part;
}

/** `response` with a file of Bun's as its body, if that is sure to send the same. */
export function asFile(
  response: Response,
  request: Request,
  server: BunServer,
  service: Service,
): Response | undefined {
  const body = response.body as FileStream | null;
  const part = body?.[PART];
  if (part === undefined || body!.locked || response.bodyUsed) return undefined;
  // Where a response names no range, Bun works one out from the request or the slice.
  const isRange = response.status === 206 && response.headers.has("content-range");
  const isAll = part.end - part.start === part.version.size;
  if (!isRange && (!isAll || request.headers.has("range"))) return undefined;

  const descriptor = open(part);
  if (descriptor === undefined) return undefined;
  service.countStream(closeWhen(descriptor, () => server.requestIP(request) === null));
  discard(response);
  const file = bun().file(descriptor);
  return withBody(response, isRange ? file.slice(part.start, part.end) : file);
}

/** Opens the file if it is still that version. If not, its stream knows what to do. */
function open({ path, version }: FilePart): number | undefined {
  const fs = globalThis.process.getBuiltinModule("node:fs");
  const { O_RDONLY, O_NOFOLLOW = 0, O_NONBLOCK = 0 } = fs.constants;
  let descriptor: number | undefined;
  try {
    descriptor = fs.openSync(path, O_RDONLY | O_NOFOLLOW | O_NONBLOCK);
    const now = fs.fstatSync(descriptor);
    const facts = ["dev", "ino", "size", "mtimeMs", "ctimeMs"] as const;
    if (facts.every((fact) => now[fact] === version[fact])) return descriptor;
  } catch {
    // The stream reports it.
  }
  if (descriptor !== undefined) fs.closeSync(descriptor);
}

function closeWhen(descriptor: number, isSent: () => boolean): Promise<void> {
  timer ??= setInterval(() => {
    for (const check of transfers) check();
    if (transfers.size > 0) return;
    clearInterval(timer);
    timer = undefined;
  }, POLL);
  return new Promise((resolve) => {
    transfers.add(function check(): void {
      if (!isSent()) return;
      transfers.delete(check);
      globalThis.process.getBuiltinModule("node:fs").close(descriptor, () => resolve());
    });
  });
}
