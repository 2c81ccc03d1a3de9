import type { Logger } from "../../log/logger.ts";
import type { Statement } from "../formats/parse_dotenv.ts";
import type { Scalar } from "../formats/tree.ts";
import { Invalid, place } from "../problem.ts";

const MAX_ERRORS = 20;

/** A `.env` file that has been read. */
export interface EnvFile {
  path: string;
  /** Each name's values, in the order of the file. The last one counts. */
  variables: Map<string, Scalar[]>;
}

/**
 * The variables of a `.env` file, and the faults that stop the load. Other tools read the file too,
 * by rules of their own, so a line that is plainly theirs is none of our business. `doubts` are
 * lines that stop nothing, but may explain why a setting is missing.
 */
export function toEnvFile(
  path: string,
  statements: readonly Statement[],
  mayBeOurs: (name: string) => boolean,
  logger: Logger,
): { file: EnvFile; errors: Invalid[]; doubts: Invalid[] } {
  const variables = new Map<string, Scalar[]>();
  const repeated = new Set<string>();
  const errors: Invalid[] = [];
  const doubts: Invalid[] = [];
  const skipped: (number | undefined)[] = [];
  const unreadable: (number | undefined)[] = [];
  for (const [index, statement] of statements.entries()) {
    const { name, fault, bare, line } = statement;
    if (fault !== undefined) {
      const previous = statements[index - 1];
      const stops = namesIn(statement).some(mayBeOurs) ||
        (mayContinue(statement, previous) && mayBeOurs(previous.name!));
      if (!stops) (name === undefined ? unreadable : skipped).push(line);
      const list = stops
        ? errors
        : name === undefined || isStrayWord(statement)
        ? doubts
        : undefined;
      if (list && list.length < MAX_ERRORS) list.push(new Invalid(fault, line));
      if (name === undefined || (bare && !stops)) continue;
    }
    // A faulty variable keeps its place, so that what uses it is told the true cause.
    const value = statement.value ??
      { kind: "scalar", text: "", line, fault: `${place(path, line)}: ${fault}` };
    const values = variables.get(name!) ?? [];
    if (values.length && values.at(-1)!.text !== value.text) repeated.add(name!);
    values.push(value);
    variables.set(name!, values);
  }
  if (skipped.length) {
    logger.debug("config: skipped lines that are for other tools", {
      file: path,
      lines: skipped.slice(0, MAX_ERRORS),
    });
  }
  if (unreadable.length) {
    const details = { file: path, lines: unreadable.slice(0, MAX_ERRORS) };
    logger.warn("config: skipped lines that are not of the form NAME=value", details);
  }
  if (repeated.size) {
    const details = { file: path, names: [...repeated] };
    logger.warn("config: variables are set twice, and the last value is used", details);
  }
  return { file: { path, variables }, errors, doubts };
}

/** The variables that a line may be meant to set, as `set PORT=80` and `"PORT"=80` are. */
function namesIn({ name, text = "" }: Statement): string[] {
  if (name !== undefined) return [name];
  const start = text.slice(0, 200).split("=", 1)[0];
  const words = start.match(text.includes("=") ? /\w+/g : /\b[A-Z][A-Z\d_]*\b|^\s*\w+/g) ?? [];
  return [...words.map((word) => word.trim()), start.replace(/\W/g, "")].filter(Boolean);
}

/** Whether a bare word looks less like a variable's name than like a value that lost its place. */
function isStrayWord({ name = "", bare }: Statement): boolean {
  return !!bare && !/^[A-Z][A-Z\d]*$|_/.test(name);
}

/** Whether a line may be the rest of the value above it, as when a long key was wrapped. */
function mayContinue(statement: Statement, previous?: Statement): boolean {
  if (previous?.value === undefined || previous.line! + 1 !== statement.line) return false;
  const { name, text = "" } = statement;
  if (name !== undefined) return isStrayWord(statement) && !/^[a-z]+$/.test(name);
  return !/^\s*(?:[;[]|\/\/ |(?:set|unset|source|\.) )/.test(text);
}
