/** Milliseconds between two probes, and how long one may wait to be sent. */
export const PROBE_INTERVAL = 1000;

/** Gives a function that runs a probe, unless one was run lately. Its result does not matter. */
export function prober(): (probe: () => Promise<unknown>) => void {
  let last = -Infinity;
  return (probe) => {
    if (performance.now() - last < PROBE_INTERVAL) return;
    last = performance.now();
    probe().catch(() => {});
  };
}
