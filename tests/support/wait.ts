export const sleep = (ms: number) => new Promise<void>((resolve) => setTimeout(resolve, ms));

/** Waits for a condition. The deadline only keeps a broken test from hanging. */
export async function until(condition: () => unknown, deadline = 30_000) {
  const end = Date.now() + deadline;
  while (!await condition()) {
    if (Date.now() > end) throw new Error(`still false after ${deadline} ms: ${condition}`);
    await sleep(5);
  }
}
