import { spawn } from "node:child_process";
import { once } from "node:events";
import {
  chownSync,
  existsSync,
  readdirSync,
  readFileSync,
  realpathSync,
  writeFileSync,
} from "node:fs";
import { delimiter, dirname, join } from "node:path";
import process from "node:process";
import { tempFolder } from "./files.ts";
import { freePort } from "./ports.ts";
import { until } from "./wait.ts";
import { test, type TestContext } from "./test.ts";

export type TestPostgres = Awaited<ReturnType<typeof startPostgres>>;

const USER = "sluice";
const PASSWORD = "test-password";
const DEBIAN = "/usr/lib/postgresql";
const fixture = (name: string) => readFileSync(new URL(`../fixtures/${name}`, import.meta.url));

/**
 * A test with an empty PostgreSQL cluster of its own, which takes connections with and without TLS.
 * A start costs a second or more, so give one test many steps. Without PostgreSQL the test is
 * ignored; or it fails, where SLUICE_REQUIRE_PROGRAMS is set.
 */
export function postgresTest(
  name: string,
  fn: (postgres: TestPostgres, t: TestContext) => void | Promise<void>,
) {
  const programs = findPrograms();
  const reason = "PostgreSQL is not installed";
  test({
    name: programs ? name : `${name} (${reason})`,
    ignore: !programs && !process.env.SLUICE_REQUIRE_PROGRAMS,
    async fn(t) {
      if (!programs) throw new Error(`${reason}, and SLUICE_REQUIRE_PROGRAMS is set`);
      await using postgres = await startPostgres(programs);
      await fn(postgres, t);
    },
  });
}

/** The folder of the server's programs. Debian keeps them off PATH, in a folder for each version. */
function findPrograms() {
  const versions = existsSync(DEBIAN) ? readdirSync(DEBIAN).sort((a, b) => +b - +a) : [];
  const folder = [
    ...(process.env.PATH ?? "").split(delimiter).filter(Boolean),
    ...versions.map((version) => join(DEBIAN, version, "bin")),
  ].find((folder) => ["initdb", "postgres"].every((name) => existsSync(join(folder, name))));
  // PATH may have links to only some of the programs.
  return folder && dirname(realpathSync(join(folder, "initdb")));
}

/** PostgreSQL refuses to run as root, so root runs it as nobody. */
function owner() {
  return process.getuid?.() === 0 ? { uid: 65534, gid: 65534 } : undefined;
}

function run(program: string, args: string[], cwd: string) {
  // With an empty environment, no PGHOST or PGDATA of the developer's can lead to another cluster.
  const child = spawn(program, args, { cwd, env: { LC_ALL: "C" }, ...owner() });
  const state = { child, output: "", closed: once(child, "close") };
  child.stdout.on("data", (text) => state.output += text);
  child.stderr.on("data", (text) => state.output += text);
  return state;
}

async function createCluster(programs: string, folder: string) {
  const files = {
    password: PASSWORD,
    "server.crt": fixture("loopback.crt"),
    "server.key": fixture("loopback.key"),
  };
  for (const [name, content] of Object.entries(files)) {
    writeFileSync(join(folder, name), content, { mode: 0o600 });
  }
  const ids = owner();
  if (ids) {
    for (const name of ["", ...Object.keys(files)]) chownSync(join(folder, name), ids.uid, ids.gid);
  }
  const initdb = run(join(programs, "initdb"), [
    "--pgdata=data",
    `--username=${USER}`,
    "--pwfile=password",
    "--auth=scram-sha-256",
    "--encoding=UTF8",
    "--no-sync",
  ], folder);
  const [code] = await initdb.closed;
  if (code !== 0) throw new Error(`initdb failed:\n${initdb.output}`);
}

/** With no `port`, it takes a free one, and tries again if that is taken meanwhile. */
async function spawnServer(programs: string, folder: string, port?: number, attempts = 5) {
  const settings = {
    listen_addresses: "127.0.0.1",
    port: port ?? await freePort(),
    unix_socket_directories: "",
    ssl: "on",
    ssl_cert_file: join(folder, "server.crt"),
    ssl_key_file: join(folder, "server.key"),
    fsync: "off",
    shared_buffers: "8MB",
  };
  const args = Object.entries(settings).map(([name, value]) => `--${name}=${value}`);
  const server = run(join(programs, "postgres"), ["-D", "data", ...args], folder);
  const stop = async (signal: "SIGINT" | "SIGQUIT") => {
    server.child.kill(signal);
    await server.closed;
  };
  try {
    await until(() =>
      server.output.includes("ready to accept connections") || server.child.exitCode !== null
    );
  } catch (error) {
    await stop("SIGQUIT");
    throw error;
  }
  if (server.child.exitCode === null) return { port: settings.port, stop };
  await server.closed;
  if (attempts > 1) return spawnServer(programs, folder, port, attempts - 1);
  throw new Error(`postgres did not start:\n${server.output}`);
}

async function startPostgres(programs: string) {
  const { path: folder, remove } = tempFolder();
  let server = await createCluster(programs, folder)
    .then(() => spawnServer(programs, folder))
    .catch((error) => {
      remove();
      throw error;
    });
  const { port } = server;

  return {
    host: "127.0.0.1",
    port,
    /** A superuser. */
    user: USER,
    password: PASSWORD,
    /** The database `postgres`, with no query: add `?sslmode=…` or leave TLS to the driver. */
    url: `postgres://${USER}:${PASSWORD}@127.0.0.1:${port}/postgres`,
    /** The server's self-signed certificate, for a driver's `ssl: { ca }`. */
    ca: fixture("loopback.crt").toString(),
    /** The same as a file, for `sslrootcert`. */
    caFile: join(folder, "server.crt"),
    /** The folder of `psql` and the other programs. */
    programs,
    /** Shuts down in order: each session is told so (57P01). The data stays. */
    stop: () => server.stop("SIGINT"),
    /** Ends at once, as in a crash. The data stays. */
    crash: () => server.stop("SIGQUIT"),
    /** Starts again on the same port, after `stop` or `crash`. */
    async start() {
      server = await spawnServer(programs, folder, port);
    },
    async [Symbol.asyncDispose]() {
      await server.stop("SIGQUIT");
      remove();
    },
  };
}
