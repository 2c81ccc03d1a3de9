// `console.log` costs three times as much as the write that it makes.
import type { DirectWrite } from "./host.ts";

/** The most that a pipe takes in one piece, so that processes which share one do not mix lines. */
export const ATOMIC_WRITE = 4096;

/** A file takes any size in one piece. */
export const FILE_WRITE = 65_536;

/** Writes text through a runtime's synchronous call, which tells how many bytes it took. */
export function directWriteTo(writeSync: (bytes: Uint8Array) => number): DirectWrite {
  const encoder = new TextEncoder();
  // A UTF-16 unit takes at most three bytes.
  const buffer = new Uint8Array(3 * FILE_WRITE);
  return (text) => {
    let bytes = text.length <= FILE_WRITE
      ? buffer.subarray(0, encoder.encodeInto(text, buffer).written)
      : encoder.encode(text);
    for (;;) {
      try {
        const count = writeSync(bytes);
        if (count === bytes.length) return;
        bytes = bytes.subarray(count);
      } catch (error) {
        // A full pipe that another program made non-blocking: wait, as any other pipe makes us.
        const { name, code } = error as Error & { code?: string };
        if (name !== "WouldBlock" && code !== "EAGAIN") throw error;
        Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 1);
      }
    }
  };
}
