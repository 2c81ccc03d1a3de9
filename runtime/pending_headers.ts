import { joinVary, withBody } from "../internal/responses.ts";
import { host } from "./current.ts";
import { addHeader, changeable, mergeHeaders } from "./edit_response.ts";

/**
 * The headers that will be set on whatever response goes out. They are given with names in lower
 * case and values that have been checked, and stay a plain list. A real `Headers`, which checks every
 * name and value again, is built only for code that asks for one.
 */
export class PendingHeaders {
  readonly #names: string[] = [];
  readonly #values: string[] = [];
  #built: Headers | undefined;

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

  /** Sets a header. Cookies and `Vary` add up. */
  set(name: string, value: string): void {
    if (this.#built !== undefined || name === "set-cookie") {
      return addHeader(this.headers, name, value);
    }
    const index = this.#names.indexOf(name);
    if (index === -1) this.#values[this.#names.push(name) - 1] = value;
    else this.#values[index] = name === "vary" ? joinVary(this.#values[index], value) : value;
  }

  /** `response` with these headers. Cookies and `Vary` add up; any other header is replaced. */
  addTo(response: Response): Response {
    if (this.#built !== undefined) return mergeHeaders(response, this.#built);
    const target = changeable(response);
    const list = host.shortcuts.headerListOf(target);
    if (list === undefined) return this.#setOn(target);

    const own = list.length;
    let taken: number[] | undefined;
    for (let i = 0; i < this.#names.length; i++) {
      const name = this.#names[i];
      const value = this.#values[i];
      if (includes(list, name, own)) (taken ??= []).push(i);
      else list.push([name, name === "vary" ? joinVary(null, value) : value]);
    }
    // These come last, since a read of `headers` may end the use of the list.
    if (taken) {
      for (const i of taken) {
        addHeader(target.headers, this.#names[i], this.#values[i]);
      }
    }
    return target;
  }

  #setOn(target: Response, isCopy = false): Response {
    const { headers } = target;
    try {
      for (let i = 0; i < this.#names.length; i++) {
        addHeader(headers, this.#names[i], this.#values[i]);
      }
      return target;
    } catch (error) {
      if (isCopy) throw error;
      // Fetched responses are immutable, and only a failed write shows it.
      return this.#setOn(withBody(target, target.body), true);
    }
  }
}

/** Reads the headers of `response` by their names in lower case, until they are changed. */
export function headersIn(response: Response): (name: string) => string | null {
  const list = host.shortcuts.headerListOf(response);
  return (name) => list === undefined || includes(list, name) ? response.headers.get(name) : null;
}

/** Whether one of the first `count` entries has `name`, which is in lower case. */
function includes(list: readonly [string, string][], name: string, count = list.length): boolean {
  for (let i = 0; i < count && i < list.length; i++) {
    const other = list[i][0];
    if (other.length === name.length && other.toLowerCase() === name) return true;
  }
  return false;
}
