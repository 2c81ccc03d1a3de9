import { type Group, settingsOf } from "../schema/plan.ts";
import { nearest, slipsIn } from "./nearest.ts";

/** Tells this service's variables from those of the other tools that read its `.env`. */
export class OwnNames {
  /** Every variable that sets a setting. */
  readonly all: readonly string[];
  readonly #start: string | undefined;

  constructor(root: Group, prefix: string | undefined) {
    this.all = [...new Set(settingsOf(root).flatMap((s) => [...s.names, ...s.fileNames]))];
    this.#start = prefix && prefix.replace(/_?$/, "_");
  }

  /** The variable that `name` is, but for a typing mistake or a missing prefix. */
  meantBy(name: string): string | undefined {
    return this.all.find((known) => known === `${this.#start}${name}`) ??
      nearest(name, this.all, slipsIn(name));
  }

  /** Whether `name` is one of ours, is close to one, or has our prefix. */
  mayInclude(name: string): boolean {
    return (!!this.#start && name.startsWith(this.#start)) || this.meantBy(name) !== undefined;
  }
}
