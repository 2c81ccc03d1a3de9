import { Invalid } from "../problem.ts";

type Units = Readonly<Record<string, number>>;

const TIME: Units = { d: 86_400_000, h: 3_600_000, m: 60_000, s: 1000, ms: 1 };
const SIZE: Units = {
  TiB: 2 ** 40,
  TB: 1e12,
  GiB: 2 ** 30,
  GB: 1e9,
  MiB: 2 ** 20,
  MB: 1e6,
  KiB: 2 ** 10,
  kB: 1e3,
  B: 1,
};

/** The longest wait, in whole days, that a timer takes. A longer one would fire at once. */
export const LONGEST_TIMER = "24d";

/** The milliseconds of `15s` or `1h30m`; NaN for text that is no duration. */
export function parseDuration(text: string): number {
  if (/^\d+(\.\d+)?$/.test(text)) {
    if (Number(text) === 0) return 0;
    throw new Invalid("has no unit: add ms, s, m, h or d, as in 250ms or 15s");
  }
  const part = /(\d+(?:\.\d+)?|\.\d+)\s*(ms|[smhd])\s*/y;
  let total = 0;
  let previous = Infinity;
  do {
    const match = part.exec(text);
    // Units must fall: "1m30m" is a slip of the finger, not 31 minutes.
    if (!match || TIME[match[2]] >= previous) return NaN;
    previous = TIME[match[2]];
    total += Number(match[1]) * previous;
  } while (part.lastIndex < text.length);
  // In floating point, 1.1 * 3600000 is not a whole number.
  return Number(total.toPrecision(15));
}

/** The bytes of `512`, `10MB` or `1.5 GiB`; NaN for text that is no size. */
export function parseBytes(text: string): number {
  if (/^\d+$/.test(text)) return Number(text);
  const [, amount, unit] = /^(\d+(?:\.\d+)?)\s*([a-z]+)$/i.exec(text) ?? [];
  if (/^[kmgt]$/i.test(unit ?? "")) {
    throw new Invalid(
      "has an ambiguous unit: write kB, MB or GB for 1000s, KiB, MiB or GiB for 1024s",
    );
  }
  const name = Object.keys(SIZE).find((name) => name.toLowerCase() === unit?.toLowerCase());
  if (name === undefined) return NaN;
  return name === "B" ? Number(amount) : Math.round(Number(amount) * SIZE[name]);
}

/** Milliseconds as text that {@link parseDuration} reads back. */
export function formatDuration(milliseconds: number): string {
  return milliseconds === 0 ? "0" : inLargestUnit(milliseconds, TIME, "ms");
}

/** Bytes as text that {@link parseBytes} reads back. */
export function formatBytes(bytes: number): string {
  return bytes === 0 ? "0" : inLargestUnit(bytes, SIZE, "B");
}

function inLargestUnit(amount: number, units: Units, smallest: string): string {
  const name = Object.keys(units).find((name) => amount % units[name] === 0) ?? smallest;
  return `${amount / units[name]}${name}`;
}
