/** The page's style sheet. It uses the reader's own fonts and colour scheme. */
export const STYLES: string = `
:root {
  color-scheme: light dark;
  --page: light-dark(#f6f7f9, #14171c);
  --card: light-dark(#ffffff, #1d2129);
  --line: light-dark(#d9dde3, #363c48);
  --quiet: light-dark(#5b6472, #a0a9b8);
  --blue: light-dark(#1a5fc4, #7db2ff);
  --green: light-dark(#14733c, #6fd398);
  --amber: light-dark(#8f5400, #f0b860);
  --red: light-dark(#b8232f, #ff8b93);
  --mono: 0.85rem/1.6 ui-monospace, Menlo, Consolas, monospace;
}
* { box-sizing: border-box; }
body { margin: 0; background: var(--page); font: 1rem/1.5 system-ui, sans-serif; }
main { max-width: 62rem; margin: auto; padding: 1rem 1rem 4rem; overflow-wrap: anywhere; }
h2 { margin: 2rem 0 0.5rem; font-size: 1.2rem; }
h2::first-letter { text-transform: uppercase; }
h3 { margin: 0 0 0.25rem; font-size: 1rem; }
h4 { margin: 1rem 0 0.25rem; }
a, .GET { color: var(--blue); }
.POST, .good, .type { color: var(--green); }
.PUT, .PATCH { color: var(--amber); }
.DELETE, .bad { color: var(--red); }
code, pre, .schema, input, select, textarea { font: var(--mono); }
.prose { margin: 0.5rem 0; white-space: pre-line; }
.note { margin-left: 0.6em; color: var(--quiet); font: 0.85rem system-ui, sans-serif; }
.card {
  margin: 0.4rem 0; padding: 0.6rem 1rem; background: var(--card);
  border: 1px solid var(--line); border-radius: 6px;
}
.card:target { border-color: var(--blue); }
summary { cursor: pointer; }
.name { float: right; margin-left: 1em; color: var(--quiet); line-height: 1.5rem; }
.method { display: inline-block; width: 4.5rem; font: var(--mono); font-weight: bold; }
.members { margin-left: 1.5em; }
.row, .answer { display: grid; gap: 0.25rem 1rem; padding: 0.4rem 0; align-items: start; }
.row { grid-template-columns: 1fr 1fr; }
.answer { grid-template-columns: 2.5rem 2fr 3fr; border-top: 1px solid var(--line); font-size: 0.9rem; }
@media (max-width: 40rem) {
  .row, .answer { grid-template-columns: 1fr; }
  summary > .name, summary > .note { display: block; float: none; margin-left: 1rem; }
}
input, select, textarea {
  width: 100%; padding: 0.3rem 0.5rem; background: var(--page); color: inherit;
  border: 1px solid var(--line); border-radius: 4px;
}
input + input { margin-top: 0.25rem; }
textarea { resize: vertical; }
button {
  padding: 0.35rem 1.2rem; background: var(--blue); color: var(--card); font: inherit;
  border: 0; border-radius: 4px; cursor: pointer;
}
output:not([hidden]) { display: block; padding: 0.5rem 1rem; background: var(--page); border-radius: 4px; }
pre { max-height: 24rem; margin: 0.25rem 0; overflow: auto; white-space: pre-wrap; }
.headers { color: var(--quiet); }
div + .headers { padding-top: 0.25rem; border-top: 1px solid var(--line); }
`;
