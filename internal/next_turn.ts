/** Resolves once all work that waits for no timer and no I/O has been done. */
export function nextTurn(): Promise<undefined> {
  // A zero timeout takes a millisecond or more, so it is only the second choice.
  const { setImmediate } = globalThis as { setImmediate?(run: () => void): unknown };
  return new Promise((resolve) => (setImmediate ?? setTimeout)(() => resolve(undefined)));
}
