import type { Logger } from "../../log/logger.ts";
import { decode, NOT_UTF8, parseDecoded, refuseDamage } from "../formats/decode.ts";
import { discover } from "./discovery.ts";
import { absolutePath, probe, readBytes } from "./files.ts";
import { type EnvFile, toEnvFile } from "./env_file.ts";
import type { OwnNames } from "./own_names.ts";
import type { LoadConfigOptions } from "../load_options.ts";
import { parseDotenv, type Statement } from "../formats/parse_dotenv.ts";
import { parseJson } from "../formats/parse_json.ts";
import { parseYaml } from "../formats/parse_yaml.ts";
import { either, Invalid, messageOf, place } from "../problem.ts";
import { emptyMapping, fromData, isNull, type Mapping, type Tree } from "../formats/tree.ts";

/** What the files hold. */
export interface Sources {
  /** Highest precedence first. */
  envFiles: EnvFile[];
  configFile?: { path: string; root: Mapping };
  problems: string[];
  /** Odd lines that are worth listing if the load fails anyway. */
  doubts: string[];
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
export async function readSources(
  options: LoadConfigOptions,
  own: OwnNames,
  logger: Logger,
): Promise<Sources> {
  const sources: Sources = { envFiles: [], problems: [], doubts: [], incomplete: false };
  if (options.envFile === false && options.configFile === false) return sources;
  const parsers = new Map<string, Parser>();
  for (const [extension, parser] of Object.entries(options.parsers ?? {})) {
    parsers.set(extension.toLowerCase().replace(/^\.?/, "."), parser);
  }
  const report = (path: string, error: Invalid, list = sources.problems) =>
    list.push(`${place(path, error.line)}: ${error.message}`);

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
      const statements = await readStatements(path, parsers.get(".env"));
      const { file, errors, doubts } = toEnvFile(
        path,
        statements,
        (name) => own.mayInclude(name),
        logger,
      );
      sources.envFiles.push(file);
      for (const error of errors) report(path, error);
      for (const doubt of doubts) report(path, doubt, sources.doubts);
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
  const folder = await absolutePath(cwd);
  if (await probe(folder) === "missing") {
    throw new TypeError(`loadConfig: cwd is ${folder}, expected a folder that exists`);
  }
  const given = async (file: string | URL | false | undefined) =>
    file ? await absolutePath(file, folder) : undefined;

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

async function readStatements(path: string, parser: Parser | undefined): Promise<Statement[]> {
  const decoded = decode(await readBytes(path));
  if (!parser) return parseDotenv(decoded);
  const root = await parseDecoded(decoded, (text) => runParser(parser, text));
  return Array.from(asMapping(root).entries, ([name, { node }]) => {
    if (node.kind !== "scalar") throw new Invalid(`its parser gave no text for ${name}`);
    if (decoded.damaged && `${name}${node.text}`.includes("\ufffd")) {
      return { name, fault: `${JSON.stringify(name)} ${NOT_UTF8}` };
    }
    // The parser has removed the quotes, so only it can know which `${` was meant literally.
    return { name, value: { kind: "scalar", text: node.text, literal: true } };
  });
}

async function readConfigFile(path: string, parsers: Map<string, Parser>): Promise<Mapping> {
  const decoded = decode(await readBytes(path));
  const extension = /\.[^./\\]+$/.exec(path)?.[0].toLowerCase() ?? "";
  const parser = parsers.get(extension);
  if (!parser && !BUILT_IN[extension]) {
    const known = [...new Set([...Object.keys(BUILT_IN), ...parsers.keys()])];
    throw new Invalid(`unknown format: expected ${either(known)}, or an entry in "parsers"`);
  }
  const parse = parser ? (text: string) => runParser(parser, text) : BUILT_IN[extension];
  const root = await parseDecoded(decoded, parse);
  if (decoded.damaged) refuseDamage(root);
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
