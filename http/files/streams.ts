import { open, type OpenFile, readExactly, type Version } from "./disk.ts";

/** A body of up to this size is sent whole, and a larger one in pieces of this size. */
export const CHUNK_SIZE = 64 * 1024;

/** It opens the file at the first read, so a response that is dropped unread holds nothing. */
export function streamFile(
  path: string,
  version: Version,
  start: number,
  end: number,
): ReadableStream {
  let opening: Promise<OpenFile> | undefined;
  let closing: Promise<void> | undefined;
  let reading: Promise<unknown> | undefined;
  const close = (): Promise<void> | undefined =>
    closing ??= opening?.then(({ handle }) => handle.close()).catch(() => {});

  async function readNext(): Promise<Uint8Array> {
    const { handle, version: now } = await (opening ??= open(path));
    if (now.ino !== version.ino || now.size !== version.size || now.mtimeMs !== version.mtimeMs) {
      throw new Error("the file changed while it was being sent");
    }
    return readExactly(handle, start, start = Math.min(start + CHUNK_SIZE, end));
  }

  return new ReadableStream<Uint8Array>({
    async pull(controller) {
      try {
        const chunk = await (reading = readNext());
        // Closed first: a reader that has its `Content-Length` may never ask for more.
        if (start === end) await close();
        controller.enqueue(chunk);
        if (start === end) controller.close();
      } catch (error) {
        await close();
        throw error;
      }
    },
    async cancel() {
      // A descriptor that is closed during a read may be given to another file meanwhile.
      await reading?.catch(() => {});
      await close();
    },
  }, { highWaterMark: 0 });
}
