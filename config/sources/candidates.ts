import type { Logger } from "../../log/logger.ts";
import { BACKSLASH_ADVICE, namesPath } from "../formats/backslashes.ts";
import { isBlank, type Scalar, type Tree } from "../formats/tree.ts";
import { Invalid } from "../problem.ts";
import type { Setting } from "../schema/plan.ts";
import { Expander } from "./expander.ts";
import { readSecretFile } from "./secret_file.ts";
import { reportServiceLink } from "./service_link.ts";
import type { Candidate, Variable, Variables } from "./variables.ts";

const IN_ENV_FILE = "the backslash could start an escape or be plain text, as in a path: " +
  "use single quotes to keep it";

/** What the sources offer for each setting. */
export class Candidates {
  readonly #variables: Variables;
  readonly #expander: Expander;
  readonly #fromFile: ReadonlyMap<Setting, Candidate>;
  readonly #cwd: string | URL | undefined;
  readonly #logger: Logger;

  constructor(
    variables: Variables,
    fromFile: ReadonlyMap<Setting, Candidate>,
    cwd: string | URL | undefined,
    logger: Logger,
  ) {
    this.#variables = variables;
    this.#expander = new Expander(variables, logger);
    this.#fromFile = fromFile;
    this.#cwd = cwd;
    this.#logger = logger;
  }

  /** The values as they were written, highest precedence first. */
  *of(setting: Setting): Generator<Candidate | Variable> {
    for (const variable of this.#variables.find([...setting.names, ...setting.fileNames])) {
      if (setting.names.includes(variable.name)) this.#warnOfUnreadFile(setting, variable);
      yield variable;
    }
    const fromFile = this.#fromFile.get(setting);
    if (fromFile) yield fromFile;
  }

  /** What a candidate stands for: references are replaced, and a secret's file is read. */
  async open(setting: Setting, candidate: Candidate | Variable): Promise<Tree> {
    const written = candidate.node;
    const isFile = "name" in candidate && setting.fileNames.includes(candidate.name);
    if (written.kind === "scalar" && written.mayBePath && (isFile || namesPath(setting.key))) {
      throw new Invalid("name" in candidate ? IN_ENV_FILE : BACKSLASH_ADVICE);
    }
    const node = this.#expander.expand(candidate, setting.field.kind.secret);
    if (!isFile) return node;
    if (isBlank(node)) return { kind: "scalar", text: "", value: null };
    const text = await readSecretFile((node as Scalar).text.trim(), this.#cwd);
    return { kind: "scalar", text, literal: true };
  }

  /** Whether a value that its field refused was never meant for it. If so, that is logged. */
  passOver(candidate: Candidate | Variable): boolean {
    if (!("name" in candidate) || !candidate.serviceLink) return false;
    reportServiceLink(candidate.name, candidate.node.text, this.#logger);
    return true;
  }

  /** The variables of a setting that the runtime did not let us read. */
  forbidden({ names, fileNames }: Setting): string[] {
    return [...names, ...fileNames].filter((name) => this.#variables.forbidden.has(name));
  }

  #warnOfUnreadFile({ fileNames, field }: Setting, winner: Variable): void {
    if (isBlank(winner.node) && !field.kind.takesEmpty) return;
    for (const { name, node, file } of this.#variables.find(fileNames)) {
      if (file !== winner.file || isBlank(node)) continue;
      this.#logger.warn(`config: ${name} is ignored, as ${winner.name} is set too: keep one`);
    }
  }
}
