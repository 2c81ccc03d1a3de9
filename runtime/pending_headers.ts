import { headerListOf } from "./deno_fields.ts";
import { changeable, joinVary, mergeHeaders } from "./edit_response.ts";

/**
 * The headers that will be set on whatever response goes out. Built-in middleware adds names in
 * lower case and values that it has checked, and those stay a plain list. A real `Headers`, which
 * checks every name and value again, is built only for code that asks for one.
 */
export class PendingHeaders {
  readonly #names: string[] = [];
  readonly #values: string[] = [];
  #built: Headers | undefined;

  /** Given `built`, it keeps the headers there from the start. */
  constructor(built?: Headers) {
    this.#built = built;
  }

  /** The headers as a `Headers`, which holds them from then on. */
  get headers(): Headers {
    return this.#built ??= new Headers(
      this.#names.map((name, i): [string, string] => [name, this.#values[i]]),
    );
  }

  get(name: string): string | null {
    if (this.#built !== undefined) return this.#built.get(name);
    const index = this.#names.indexOf(name);
    return index === -1 ? null : this.#values[index];
  }

  set(name: string, value: string): void {
    if (this.#built !== undefined) return this.#built.set(name, value);
    const index = this.#names.indexOf(name);
    this.#values[index === -1 ? this.#names.push(name) - 1 : index] = value;
  }

  /** Adds the name of a request header to `Vary`. */
  vary(name: string): void {
    const present = this.get("vary");
    this.set("vary", present === null ? name : `${present}, ${name}`);
  }

  /** Sets each of `defaults` that neither `response` nor these headers have. */
  setDefaults(defaults: readonly [string, string][], response: Response): void {
    const list = headerListOf(response);
    for (const [name, value] of defaults) {
      const isTaken = list === undefined ? response.headers.has(name) : includes(list, name);
      if (!isTaken && this.get(name) === null) this.set(name, value);
    }
  }

  /** `response` with these headers. Cookies and `Vary` add up; any other header is replaced. */
  addTo(response: Response): Response {
    if (this.#built !== undefined) return mergeHeaders(response, this.#built);
    const target = changeable(response);
    const list = headerListOf(target);
    if (list === undefined) return mergeHeaders(target, this.headers);

    const own = list.length;
    for (let i = 0; i < this.#names.length; i++) {
      const name = this.#names[i];
      let value = this.#values[i];
      const isTaken = includes(list, name, own);
      if (name === "vary") value = joinVary(isTaken ? target.headers.get(name) : null, value);
      if (isTaken && name !== "set-cookie") target.headers.set(name, value);
      else list.push([name, value]);
    }
    return target;
  }
}

/** Whether one of the first `count` entries has `name`, which is in lower case. */
function includes(list: readonly [string, string][], name: string, count = list.length): boolean {
  for (let i = 0; i < count && i < list.length; i++) {
    const other = list[i][0];
    if (other.length === name.length && other.toLowerCase() === name) return true;
  }
  return false;
}
