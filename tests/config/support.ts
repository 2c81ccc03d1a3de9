import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { mkdirSync, writeFileSync } from "node:fs";
import { dirname, join, sep } from "node:path";
import { type ConfigSchema, loadConfig, type LoadConfigOptions } from "@sluice/http/config";
import { ConfigError } from "@sluice/http/errors";
import { tempFolder } from "../support/files.ts";
import { captureLogs } from "../support/logs.ts";

export type Files = Record<string, string | Uint8Array>;

/** A temporary folder with these files. A name that ends in "/" is a folder. */
export function folderWith(files: Files) {
  const folder = tempFolder();
  for (const [name, content] of Object.entries(files)) {
    const file = join(folder.path, name);
    mkdirSync(name.endsWith("/") ? file : dirname(file), { recursive: true });
    if (name.endsWith("/")) continue;
    writeFileSync(file, typeof content === "string" ? Buffer.from(content) : content);
  }
  return folder;
}

/** Loads from a project with these files and an empty environment. `cwd` is relative to it. */
export async function load<S extends ConfigSchema>(
  schema: S,
  files: Files,
  options: LoadConfigOptions & { cwd?: string } = {},
) {
  // The markers keep discovery from climbing out of the folder.
  using folder = folderWith({ "deno.json": "{}", ".git/": "", ...files });
  const cwd = join(folder.path, options.cwd ?? "");
  try {
    return await loadConfig(schema, { env: {}, logger: captureLogs().logger, ...options, cwd });
  } catch (error) {
    if (error instanceof Error) error.message = error.message.replaceAll(folder.path + sep, "");
    throw error;
  }
}

/** Loads from these variables alone. */
export function fromEnv<S extends ConfigSchema>(
  schema: S,
  env: Record<string, string>,
  prefix?: string,
) {
  return loadConfig(schema, { env, prefix, envFile: false, configFile: false });
}

/** The message of the `ConfigError` that `loading` must reject with. */
export async function failure(loading: Promise<unknown>) {
  const error = await loading.then((value) => assert.fail(JSON.stringify(value)), (error) => error);
  assert.ok(error instanceof ConfigError, error);
  return error.message;
}

/** The warnings that loading these files gives. */
export async function warningsOf(schema: ConfigSchema, files: Files, prefix?: string) {
  const { lines, logger } = captureLogs();
  await load(schema, files, { logger, prefix });
  return lines.filter((line) => line.level === "warn").map((line) => JSON.stringify(line));
}

/** What `load` gives, and the messages of the warnings on the way. */
export async function loadWithWarnings<S extends ConfigSchema>(
  schema: S,
  files: Files,
  options: Omit<LoadConfigOptions, "cwd"> = {},
) {
  const { lines, logger } = captureLogs();
  const config = await load(schema, files, { ...options, logger });
  return {
    config,
    warnings: lines.filter(({ level }) => level === "warn").map(({ message }) => message),
  };
}
