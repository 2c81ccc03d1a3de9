import { host } from "../runtime/current.ts";
import { type StatusOrInit, toInit } from "./responses.ts";

/** Markup that is safe to send. Only {@link html} and {@link raw} make it. */
export class Html {
  readonly #markup: string;

  /** Takes `markup` on trust. */
  constructor(markup: string) {
    this.#markup = markup;
  }

  /** The markup. */
  toString(): string {
    return this.#markup;
  }

  /** The markup, so that a fragment can be sent inside JSON. */
  toJSON(): string {
    return this.#markup;
  }
}

/**
 * A tagged template that escapes its values. Templates nest, lists are joined, and `null`,
 * `undefined` and `false` give nothing. Escaping suits text and quoted attributes; it does not make
 * a value safe inside `<script>` or `<style>`, or as a URL.
 *
 * ```ts
 * import { html } from "@sluice/http/http";
 *
 * const names = ["Ada", "<b>"];
 * String(html`<ul>${names.map((name) => html`<li>${name}</li>`)}</ul>`);
 * // <ul><li>Ada</li><li>&lt;b&gt;</li></ul>
 * ```
 */
export function html(strings: TemplateStringsArray, ...values: unknown[]): Html {
  if (!Array.isArray(strings?.raw)) {
    throw new TypeError("html is a template tag: write html`<p>${text}</p>`, without parentheses");
  }
  // A part with an escape that JavaScript does not know, as in a CSS "\2014", has only a raw form.
  const part = (index: number): string => strings[index] ?? strings.raw[index];
  return new Html(part(0) + values.map((value, i) => markupOf(value) + part(i + 1)).join(""));
}

/**
 * Marks trusted markup, so that {@link html} does not escape it.
 *
 * ```ts
 * import { html, raw } from "@sluice/http/http";
 *
 * String(html`<p>${raw("<br>")}</p>`); // <p><br></p>
 * ```
 */
export function raw(markup: string): Html {
  return new Html(String(markup));
}

/**
 * Answers with a page.
 *
 * ```ts
 * import { html, render } from "@sluice/http/http";
 *
 * render(html`<h1>Not here</h1>`, 404);
 * ```
 */
export function render(page: Html, init?: StatusOrInit): Response {
  const { status, statusText, headers: given } = toInit(init) ?? {};
  const headers = new Headers(given);
  if (!headers.has("content-type")) headers.set("content-type", "text/html; charset=utf-8");
  return host.shortcuts.response(markupOf(page), { status, statusText, headers });
}

const ENTITIES: Record<string, string> = {
  "&": "&amp;",
  "<": "&lt;",
  ">": "&gt;",
  '"': "&quot;",
  "'": "&#39;",
};

function markupOf(value: unknown): string {
  if (value instanceof Html) return value.toString();
  if (value === null || value === undefined || value === false) return "";
  if (value instanceof Promise) throw new TypeError("a promise cannot go into a page: await it");
  if (typeof value === "object" && Symbol.iterator in value) {
    return Array.from(value as Iterable<unknown>, markupOf).join("");
  }
  return String(value).replace(/[&<>"']/g, (character) => ENTITIES[character]);
}
