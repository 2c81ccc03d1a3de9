import type { Logger } from "../../log/logger.ts";
import { decode, refuseDamage } from "../formats/decode.ts";
import { discover } from "./discovery.ts";
import { probe, readBytes } from "./files.ts";
import type { LoadConfigOptions } from "../load_options.ts";
import { parseDotenv } from "../formats/parse_dotenv.ts";
import { parseJson } from "../formats/parse_json.ts";
import { parseYaml } from "../formats/parse_yaml.ts";
import { either, Invalid, messageOf, place } from "../problem.ts";
import {
  emptyMapping,
  fromData,
  isNull,
  type Mapping,
  type Scalar,
  type Tree,
} from "../formats/tree.ts";

/** A `.env` file that has been read. */
export interface EnvFile {
  path: string;
  variables: Map<string, Scalar>;
}

/** What the files hold. */
export interface Sources {
  /** Highest precedence first. */
  envFiles: EnvFile[];
  configFile?: { path: string; root: Mapping };
  problems: string[];
  /** A whole file was unusable, so a setting that seems missing may well be in it. */
  incomplete: boolean;
}

type Parser = (text: string) => unknown;

const BUILT_IN: Readonly<Record<string, (text: string) => Tree | Promise<Tree>>> = {
  ".yaml": parseYaml,
  ".yml": parseYaml,
  ".json": parseJson,
  ".jsonc": parseJson,
};

/** Finds and reads the files. What is wrong with them is returned, not thrown. */
export async function readSources(options: LoadConfigOptions, logger: Logger): Promise<Sources> {
  const sources: Sources = { envFiles: [], problems: [], incomplete: false };
  if (options.envFile === false && options.configFile === false) return sources;
  const parsers = new Map<string, Parser>();
  for (const [extension, parser] of Object.entries(options.parsers ?? {})) {
    parsers.set(extension.toLowerCase().replace(/^\.?/, "."), parser);
  }
  const report = (path: string, error: Invalid) =>
    sources.problems.push(`${place(path, error.line)}: ${error.message}`);

  async function attempt(path: string, read: () => Promise<unknown>): Promise<void> {
    try {
      await read();
    } catch (error) {
      if (!(error instanceof Invalid)) throw error;
      report(path, error);
      sources.incomplete = true;
    }
  }

  const { envPaths, configPath } = await locate(options, [...parsers.keys()], logger);
  for (const path of envPaths) {
    await attempt(path, async () => {
      const { variables, errors } = await readEnvFile(path, parsers.get(".env"), logger);
      sources.envFiles.push({ path, variables });
      for (const error of errors) report(path, error);
    });
  }
  if (configPath !== undefined) {
    await attempt(configPath, async () => {
      sources.configFile = { path: configPath, root: await readConfigFile(configPath, parsers) };
    });
  }
  return sources;
}

async function locate(
  { cwd = ".", envFile, configFile, environment }: LoadConfigOptions,
  extensions: string[],
  logger: Logger,
): Promise<{ envPaths: string[]; configPath?: string }> {
  const { resolve } = await import("node:path");
  const toPath = async (path: string | URL) =>
    path instanceof URL || path.startsWith("file:")
      ? (await import("node:url")).fileURLToPath(path)
      : path;
  const folder = resolve(await toPath(cwd));
  if (await probe(folder) === "missing") {
    throw new TypeError(`loadConfig: cwd is ${folder}, expected a folder that exists`);
  }
  const given = async (file: string | URL | false | undefined) =>
    file ? resolve(folder, await toPath(file)) : undefined;

  const groups: string[][] = [];
  if (envFile === undefined) {
    if (environment) groups.push([`.env.${environment}`]);
    groups.push([".env"]);
  }
  if (configFile === undefined) {
    const all = new Set([".yaml", ".yml", ".json", ...extensions.filter((e) => e !== ".env")]);
    groups.push([...all].map((extension) => `config${extension}`));
  }
  const found = groups.length ? await discover(folder, groups, logger) : [];
  const configPath = configFile === undefined ? found.pop() : await given(configFile);
  const envPaths = [...found, await given(envFile)].filter((path) => path !== undefined);
  return { envPaths, configPath };
}

async function readEnvFile(
  path: string,
  parser: Parser | undefined,
  logger: Logger,
): Promise<{ variables: Map<string, Scalar>; errors: Invalid[] }> {
  const { text, damaged } = decode(await readBytes(path));
  const { assignments, errors } = parser
    ? { assignments: assignmentsIn(await runParser(parser, text)), errors: [] }
    : parseDotenv(text);
  const variables = new Map<string, Scalar>();
  const repeated = new Set<string>();
  for (const [name, value] of assignments) {
    if (damaged) refuseDamage(value, name);
    if (variables.has(name) && variables.get(name)!.text !== value.text) repeated.add(name);
    variables.set(name, value);
  }
  if (repeated.size) {
    const names = [...repeated];
    logger.warn("config: variables are set twice, and the last value is used", {
      file: path,
      names,
    });
  }
  return { variables, errors };
}

function assignmentsIn(root: Tree): [string, Scalar][] {
  return Array.from(asMapping(root).entries, ([name, { node }]) => {
    if (node.kind !== "scalar") throw new Invalid(`its parser gave no text for ${name}`);
    // The parser has removed the quotes, so only it can know which `${` was meant literally.
    return [name, { kind: "scalar", text: node.text, literal: true }];
  });
}

async function readConfigFile(path: string, parsers: Map<string, Parser>): Promise<Mapping> {
  const { text, damaged } = decode(await readBytes(path));
  const extension = /\.[^./\\]+$/.exec(path)?.[0].toLowerCase() ?? "";
  const parser = parsers.get(extension);
  if (!parser && !BUILT_IN[extension]) {
    const known = [...new Set([...Object.keys(BUILT_IN), ...parsers.keys()])];
    throw new Invalid(`unknown format: expected ${either(known)}, or an entry in "parsers"`);
  }
  const root = await (parser ? runParser(parser, text) : BUILT_IN[extension](text));
  if (damaged) refuseDamage(root);
  return asMapping(root);
}

async function runParser(parser: Parser, text: string): Promise<Tree> {
  if (text.trim() === "") return emptyMapping();
  let data: unknown;
  try {
    data = await parser(text);
  } catch (error) {
    // Parsers quote the file, secrets included: in further lines, or between quotation marks.
    const reason = messageOf(error).split("\n")[0].replace(/".{3,}"/, '"…"');
    throw new Invalid(`its parser refused it: ${reason}`);
  }
  return fromData(data);
}

function asMapping(root: Tree): Mapping {
  if (root.kind === "mapping") return root;
  if (isNull(root)) return emptyMapping();
  const found = root.kind === "list" ? "a list" : "a single value";
  throw new Invalid(`holds ${found}, expected keys with values, such as "port: 80"`, root.line);
}
