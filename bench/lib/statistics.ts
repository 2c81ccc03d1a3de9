export function median(values: readonly number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

/** The median of each round's ratio. Noise that hits a whole round cancels out. */
export function medianRatio(above: readonly number[], below: readonly number[]): number {
  return median(above.map((value, round) => value / below[round]));
}

/** Measures each name once a round, starting one further on each time. */
export async function interleave<T>(
  names: readonly string[],
  rounds: number,
  measure: (name: string) => T | Promise<T>,
): Promise<Record<string, T[]>> {
  const results = Object.fromEntries(names.map((name) => [name, [] as T[]]));
  for (let round = 0; round < rounds; round++) {
    for (let turn = 0; turn < names.length; turn++) {
      const name = names[(round + turn) % names.length];
      results[name].push(await measure(name));
    }
  }
  return results;
}
