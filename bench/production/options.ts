import { parseArgs } from "node:util";
import { runtimes } from "./runtimes.ts";
import { FRAMEWORKS, WORK } from "./work.ts";

const HELP = `Each of the first three options takes a list, such as --work=get,post.
  --runtime    deno, node, bun
  --framework  ${Object.keys(FRAMEWORKS).join(", ")} (the last only when named)
  --work       ${Object.keys(WORK).join(", ")} (the last only when named)
  --rounds     the turns that each server takes in a run (8)
  --seconds    the length of a turn (0.5)
  --warm-up    the seconds of load before the first turn (3)
  --runs       how often each row starts new servers; two processes can differ by 15% (1)
  --node       the command of Node.js, which must run TypeScript (node)`;

/** The benchmark's settings. It exits after `--help`, and throws for anything unknown. */
export function readOptions(args: string[]) {
  const { values } = parseArgs({
    args,
    options: {
      "runtime": { type: "string" },
      "framework": { type: "string" },
      "work": { type: "string" },
      "rounds": { type: "string", default: "8" },
      "seconds": { type: "string", default: "0.5" },
      "warm-up": { type: "string", default: "3" },
      "runs": { type: "string", default: "1" },
      "node": { type: "string", default: "node" },
      "help": { type: "boolean" },
    },
  });
  if (values.help) {
    console.log(HELP);
    Deno.exit();
  }
  return {
    runtimes: choose("runtime", runtimes(values.node), values.runtime),
    frameworks: choose("framework", FRAMEWORKS, values.framework),
    work: choose("work", WORK, values.work),
    rounds: atLeast(1, "rounds", values.rounds),
    runs: atLeast(1, "runs", values.runs),
    // wrk must have started before it is interrupted.
    seconds: atLeast(0.1, "seconds", values.seconds),
    warmUp: atLeast(0.1, "warm-up", values["warm-up"]),
  };
}

function choose<T extends { title: string; isExtra?: boolean }>(
  option: string,
  all: Record<string, T>,
  list?: string,
): T[] {
  if (list === undefined) return Object.values(all).filter(({ isExtra }) => !isExtra);
  return [...new Set(list.split(","))].map((name) => {
    if (Object.hasOwn(all, name)) return all[name];
    throw new Error(`--${option} has "${name}"; expected some of ${Object.keys(all).join(", ")}`);
  });
}

function atLeast(least: number, option: string, text: string): number {
  if (Number(text) >= least) return Number(text);
  throw new Error(`--${option} is "${text}"; expected a number of at least ${least}`);
}
