// Runs test files on one of the hosts in HOSTS: deno task test:on <host> [files, folders, flags]
import { spawnSync } from "node:child_process";
import { readdirSync, statSync } from "node:fs";
import { join, resolve } from "node:path";
import process from "node:process";
import { installPackages } from "./packages.ts";
import { BUN_FLAGS, DENO_FLAGS, nodeFlags, PUBLIC_APIS_FLAG, ROOT } from "./setup.ts";

const BUN_VERSION = "1.5.0";
/** Only keeps a broken test from hanging the run. */
const TIMEOUT = 180_000;
/** Most tests wait for sockets and timers, so more files run at once than there are cores. */
const JOBS = process.env.DENO_JOBS ?? "4";
/** These run only when they are named. */
const NOT_BY_DEFAULT = ["slow", "distribution", ".packages"];

const deno = (...flags: string[]) => [
  process.execPath,
  "test",
  ...DENO_FLAGS,
  "-A",
  "--no-check",
  "--parallel",
  ...flags,
];

function node(major: number) {
  installPackages();
  return [
    findProgram(`node${major}`, `node@${major}`),
    ...nodeFlags(major),
    "--test",
    "--test-force-exit",
    "--test-reporter=spec",
    `--test-concurrency=${JOBS}`,
    `--test-timeout=${TIMEOUT}`,
  ];
}

function bun() {
  installPackages();
  const program = findProgram("bun", `bun@${BUN_VERSION}`);
  return [program, "test", ...BUN_FLAGS, `--parallel=${JOBS}`, `--timeout=${TIMEOUT}`];
}

const HOSTS: Record<string, () => string[]> = {
  "deno": () => deno(),
  "deno-node-http": () => (process.env.SLUICE_TEST_ENGINE = "node:http", deno()),
  "deno-public-apis": () => deno(PUBLIC_APIS_FLAG),
  "node20": () => node(20),
  "node22": () => node(22),
  "node24": () => node(24),
  "bun": bun,
};

/** The program `name` on PATH, or else the one in the npm package `spec`. */
function findProgram(name: string, spec: string) {
  for (const [program, ...args] of [[name], ["npx", "-y", spec]]) {
    const { status, stdout } = spawnSync(program, [...args, "-p", "process.execPath"]);
    if (status === 0) return String(stdout).trim();
  }
  throw new Error(`${name} is not on PATH, and "npx -y ${spec}" failed`);
}

function testFiles(path: string): string[] {
  if (!statSync(path).isDirectory()) return [path];
  return readdirSync(path, { withFileTypes: true })
    .filter((entry) =>
      entry.isDirectory() ? !NOT_BY_DEFAULT.includes(entry.name) : entry.name.endsWith("_test.ts")
    )
    .flatMap(({ name }) => testFiles(join(path, name)))
    .sort();
}

const [host, ...rest] = process.argv.slice(2);
if (!Object.hasOwn(HOSTS, host)) {
  console.error(`the host is "${host ?? ""}", but must be one of ${Object.keys(HOSTS).join(", ")}`);
  process.exit(2);
}
const paths = rest.filter((word) => !word.startsWith("-"));
const flags = rest.filter((word) => word.startsWith("-")).map((flag) =>
  host.startsWith("deno") ? flag : flag.replace(/^--filter=/, "--test-name-pattern=")
);
const files = (paths.length ? paths : ["tests"]).flatMap((path) => testFiles(resolve(ROOT, path)));
const [program, ...args] = HOSTS[host]();
const { status } = spawnSync(program, [...args, ...flags, ...files], {
  cwd: ROOT,
  stdio: "inherit",
  env: { ...process.env, DENO_JOBS: JOBS },
});
process.exit(status ?? 1);
