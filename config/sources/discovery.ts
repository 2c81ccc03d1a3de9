import { ConfigError } from "../../errors/built_in.ts";
import type { Logger } from "../../log/logger.ts";
import { probe } from "./files.ts";

const PROJECT_MARKERS = ["deno.json", "deno.jsonc", "package.json"];

/**
 * The nearest folder, from the working directory upwards, that holds one of `markers`, or
 * `undefined`. The default markers are `deno.json`, `deno.jsonc` and `package.json`. It rejects with
 * a `ConfigError` if it comes to a folder that it may not look into, and never prompts.
 *
 * ```ts
 * import { findProjectRoot } from "@sluice/http/config";
 *
 * const project = await findProjectRoot();
 * const repository = await findProjectRoot(".git");
 * ```
 */
export async function findProjectRoot(...markers: string[]): Promise<string | undefined> {
  const { resolve } = await import("node:path");
  const { root, hidden } = await climb(resolve(), markers.length ? markers : PROJECT_MARKERS);
  if (hidden === undefined) return root;
  throw new ConfigError(
    `cannot find the project root: ${hidden} may not be read (on Deno, add it to --allow-read)`,
  );
}

interface Climb {
  root?: string;
  /** The folder at which the search had to stop. */
  hidden?: string;
}

async function climb(start: string, markers: readonly string[]): Promise<Climb> {
  const { dirname, join } = await import("node:path");
  for (let folder = start;; folder = dirname(folder)) {
    const states = await Promise.all(markers.map((marker) => probe(join(folder, marker))));
    if (states.includes("found")) return { root: folder };
    // Going on could take a root further up for the nearest.
    if (states.includes("hidden")) return { hidden: folder };
    if (dirname(folder) === folder) return {};
  }
}

/**
 * For each group of alternative names, the path of the first that is in the working directory, the
 * project root or the git root. What it finds, and where it may not look, goes to the logger.
 */
export async function discover(
  cwd: string,
  groups: readonly (readonly string[])[],
  logger: Logger,
): Promise<(string | undefined)[]> {
  const { join } = await import("node:path");
  const [project, git] = await Promise.all([climb(cwd, PROJECT_MARKERS), climb(cwd, [".git"])]);
  const folders = [...new Set([cwd, project.root ?? cwd, git.root ?? cwd])];
  const hidden: string[] = [];

  async function find(names: readonly string[]): Promise<string | undefined> {
    const unseen: string[] = [];
    for (const folder of folders) {
      const paths = names.map((name) => join(folder, name));
      const states = await Promise.all(paths.map(probe));
      const [file, ...ignored] = paths.filter((_, index) => states[index] === "found");
      // A file that would not have been used anyway is no loss.
      const ahead = file ? paths.slice(0, paths.indexOf(file)) : paths;
      unseen.push(...ahead.filter((_, index) => states[index] === "hidden"));
      if (!file) continue;
      logger.debug("config: found a file", { file });
      if (ignored.length) {
        logger.warn("config: only the first of these files is read", { file, ignored });
      }
      hidden.push(...unseen);
      return file;
    }
    logger.debug("config: found no file", { names, folders });
    hidden.push(...unseen);
    return undefined;
  }

  const found: (string | undefined)[] = [];
  for (const names of groups) found.push(await find(names));

  const stoppedAt = project.hidden ?? git.hidden;
  if (hidden.length) {
    logger.warn(
      "config: may not look for these files, so any settings in them are not used; " +
        "run with --allow-read=. or set envFile and configFile to false",
      { files: hidden },
    );
  } else if (stoppedAt !== undefined && found.includes(undefined)) {
    // Under --allow-read=. this is the rule. It is news only if there is no sign of a project here.
    const level = project.root === undefined && !found.some(Boolean) ? "info" : "debug";
    logger[level]("config: may not look for files in this folder or above", { folder: stoppedAt });
  }
  return found;
}
