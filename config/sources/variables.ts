import { isAllowed } from "./permissions.ts";
import { Invalid, place } from "../problem.ts";
import type { EnvFile } from "./read_sources.ts";
import { mapScalars, MAX_DEPTH, MAX_SIZE, type Scalar, type Tree } from "../formats/tree.ts";

/** A value as one source gives it. */
export interface Candidate {
  node: Tree;
  /** Where it came from, for people. */
  source: string;
}

/** The variables of the environment and of the `.env` files. It only ever reads. */
export class Variables {
  /** The names that the runtime did not let us read from the environment. */
  readonly forbidden: Set<string> = new Set();
  readonly #env: Readonly<Record<string, unknown>>;
  readonly #guarded: boolean;
  readonly #files: readonly EnvFile[];
  readonly #expanded = new Map<string, string>();
  #added = 0;

  /** `guarded` says that `env` is the process's own, which takes permission to read. */
  constructor(env: Readonly<Record<string, unknown>>, guarded: boolean, files: readonly EnvFile[]) {
    this.#env = env;
    this.#guarded = guarded;
    this.#files = files;
  }

  /** Each value that any of `names` has, highest precedence first. */
  *find(names: readonly string[]): Generator<Candidate> {
    // Name by name, as listing the environment would take permission for all of it.
    for (const name of names) {
      if (this.#guarded && !isAllowed({ name: "env", variable: name })) {
        this.forbidden.add(name);
        continue;
      }
      const value = Object.hasOwn(this.#env, name) ? this.#env[name] : undefined;
      if (value === undefined || value === null) continue;
      // The bindings of a Worker can be numbers and objects too.
      const text = typeof value === "object" ? JSON.stringify(value) : String(value);
      yield { node: { kind: "scalar", text, literal: true }, source: `variable ${name}` };
    }
    for (const { path, variables } of this.#files) {
      for (const name of names) {
        const node = variables.get(name);
        if (node) yield { node, source: `${name} in ${place(path, node.line)}` };
      }
    }
  }

  /** The tree with each `${NAME}` replaced. */
  expand(node: Tree): Tree {
    return mapScalars(node, (scalar) => {
      const text = this.#expand(scalar, []);
      if (text === scalar.text) return scalar;
      return { ...scalar, text, value: scalar.value === undefined ? undefined : text };
    });
  }

  #expand({ text, literal }: Scalar, trail: readonly string[]): string {
    if (literal) return text;
    return text.replace(/\$\$\{|\$\{(?:([A-Za-z_]\w*)\})?/g, (match, name?: string) => {
      if (match === "$${") return "${";
      if (name === undefined) {
        const within = trail.length ? ` in ${trail.at(-1)}` : "";
        throw new Invalid(
          `has a "\${"${within} that is not of the form \${NAME}: write $\${ to keep it as text`,
        );
      }
      const value = this.#valueOf(name, trail);
      this.#added += value.length;
      if (this.#added > MAX_SIZE) throw new Invalid(`\${${name}} takes the expansions past 1 MiB`);
      return value;
    });
  }

  #valueOf(name: string, trail: readonly string[]): string {
    const known = this.#expanded.get(name);
    if (known !== undefined) return known;
    const path = [...trail, name];
    if (trail.includes(name)) throw new Invalid(`variables form a cycle: ${path.join(" -> ")}`);
    if (path.length > MAX_DEPTH) {
      throw new Invalid(`\${${path[0]}} leads through more than ${MAX_DEPTH} variables`);
    }
    const [found] = this.find([name]);
    if (!found) {
      const through = trail.length ? ` (through ${trail.join(" -> ")})` : "";
      const advice = this.forbidden.has(name)
        ? `may not be read: add ${name} to --allow-env`
        : "is not set: set it, or write $${ to keep it as text";
      throw new Invalid(`uses \${${name}}${through}, which ${advice}`);
    }
    const value = this.#expand(found.node as Scalar, path);
    this.#expanded.set(name, value);
    return value;
  }
}
