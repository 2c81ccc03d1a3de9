import { host } from "../../runtime/current.ts";
import type { Scalar, Tree } from "../formats/tree.ts";
import { place } from "../problem.ts";
import type { EnvFile } from "./env_file.ts";
import { isServiceLink } from "./service_link.ts";

/** A value as one source gives it. */
export interface Candidate {
  node: Tree;
  /** Where it came from, for people. */
  source: string;
}

/** A value of a variable. */
export interface Variable extends Candidate {
  node: Scalar;
  name: string;
  /** The `.env` file that has it; none for the environment. */
  file?: EnvFile;
  /** It looks like an address that Kubernetes has set. */
  serviceLink?: boolean;
}

/** The variables of the environment and of the `.env` files. It only ever reads. */
export class Variables {
  /** The names that the runtime did not let us read from the environment. */
  readonly forbidden: Set<string> = new Set();
  readonly #env: Readonly<Record<string, unknown>>;
  readonly #guarded: boolean;
  readonly #files: readonly EnvFile[];

  /** `guarded` says that `env` is the process's own, which takes permission to read. */
  constructor(env: Readonly<Record<string, unknown>>, guarded: boolean, files: readonly EnvFile[]) {
    this.#env = env;
    this.#guarded = guarded;
    this.#files = files;
  }

  /** Each value that any of `names` has, highest precedence first. */
  *find(names: readonly string[]): Generator<Variable> {
    for (const name of names) yield* this.#inEnvironment(name);
    for (const file of this.#files) {
      for (const name of names) {
        const node = file.variables.get(name)?.at(-1);
        if (node) yield inFile(name, node, file);
      }
    }
  }

  /** Each value of one name, even those that a later line replaces, highest precedence first. */
  *history(name: string): Generator<Variable> {
    yield* this.#inEnvironment(name);
    for (const file of this.#files) {
      const nodes = file.variables.get(name) ?? [];
      for (let at = nodes.length - 1; at >= 0; at--) yield inFile(name, nodes[at], file);
    }
  }

  /** Whether a variable is known to be set. To ask this is not to need the variable. */
  has(name: string): boolean {
    return this.#files.some(({ variables }) => variables.has(name)) ||
      (this.#mayRead(name) && !this.#inEnvironment(name).next().done);
  }

  #mayRead(name: string): boolean {
    return !this.#guarded || host.isAllowed({ name: "env", variable: name });
  }

  // Name by name, as listing the environment would take permission for all of it.
  *#inEnvironment(name: string): Generator<Variable> {
    if (!this.#mayRead(name)) return void this.forbidden.add(name);
    const value = Object.hasOwn(this.#env, name) ? this.#env[name] : undefined;
    if (value === undefined || value === null) return;
    // The bindings of a Worker can be numbers and objects too.
    const text = typeof value === "object" ? JSON.stringify(value) : String(value);
    const node: Scalar = { kind: "scalar", text, literal: true };
    yield { node, name, source: `variable ${name}`, serviceLink: isServiceLink(name, text) };
  }
}

function inFile(name: string, node: Scalar, file: EnvFile): Variable {
  return { node, name, file, source: `${name} in ${place(file.path, node.line)}` };
}
