/** What the page runs in the browser. It sends a form as a request, and shows the answer as text. */
export const SCRIPT: string = String.raw`
// An event stream never ends, so only the last characters of an answer are kept.
const MAX_SHOWN = 200000;
const running = new WeakMap();

function valuesOf(input) {
  if (input.type === "file") return [...input.files];
  if ("key" in input.dataset) return [input.value || crypto.getRandomValues(new Uint32Array(4)).join("-")];
  const values = "list" in input.dataset ? input.value.split("\n") : [input.value];
  return values.filter((value) => value !== "");
}

function requestFor(form) {
  const query = new URLSearchParams();
  const headers = new Headers();
  let { path, method } = form.dataset;
  let body;
  for (const input of form.querySelectorAll("[data-in]")) {
    const { in: place, name } = input.dataset;
    if (place === "form") body ??= new URLSearchParams();
    if (place === "multipart") body ??= new FormData();
    if (place === "json") headers.set("content-type", "application/json");
    for (const value of valuesOf(input)) {
      if (place === "path") path = path.replace("{" + name + "}", encodeURIComponent(value));
      else if (place === "query") query.append(name, value);
      else if (place === "query string") new URLSearchParams(value).forEach((v, k) => query.append(k, v));
      else if (place === "header") headers.append(name, value);
      else if (place === "json" || place === "bytes") body = value;
      else body.append(name, value);
    }
  }
  addCredentials(form.dataset.schemes.split(" "), headers, query);
  // Of the first server only the path counts: requests go to the host that served the page.
  const url = new URL(location.origin);
  url.pathname = new URL(document.body.dataset.server, location).pathname.replace(/\/$/, "") + path;
  url.search = query;
  return { url, method, headers, body };
}

function addCredentials(schemes, headers, query) {
  for (const row of document.querySelectorAll("[data-scheme]")) {
    const { scheme, kind, name } = row.dataset;
    const values = Array.from(row.querySelectorAll("input"), (input) => input.value);
    if (!schemes.includes(scheme) || !values.some(Boolean)) continue;
    if (kind === "bearer") headers.set("authorization", "Bearer " + values[0].trim());
    else if (kind === "basic") {
      const bytes = new TextEncoder().encode(values.join(":"));
      headers.set("authorization", "Basic " + btoa(String.fromCharCode(...bytes)));
    } else (kind === "header" ? headers : query).set(name, values[0]);
  }
}

function add(parent, tag, text, className = "") {
  return parent.appendChild(Object.assign(document.createElement(tag), { textContent: text, className }));
}

async function show(response, output) {
  add(output, "b", (response.status + " " + response.statusText).trim(), response.ok ? "good" : "bad");
  // The body comes first, or a dozen headers would push it off the screen.
  const body = add(output, "div", "");
  add(output, "pre", Array.from(response.headers, (pair) => pair.join(": ")).join("\n"), "headers");
  if (response.body === null) return;
  const type = response.headers.get("content-type") ?? "text/plain";
  if (!/^text\/|json|xml/.test(type)) {
    const blob = await response.blob();
    // Without its type the file is only ever saved, and never opened as a page of this origin.
    const href = URL.createObjectURL(blob.slice(0, blob.size, "application/octet-stream"));
    Object.assign(add(body, "a", "Save " + blob.size + " bytes"), { href, download: "response" });
    return;
  }
  const view = add(body, "pre", "", "body");
  const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
  for (let part; !(part = await reader.read()).done;) {
    const text = view.textContent + part.value;
    view.textContent = text.length > MAX_SHOWN ? "…" + text.slice(-MAX_SHOWN) : text;
    if (type.includes("event-stream")) view.scrollTop = view.scrollHeight;
  }
  if (!type.includes("json")) return;
  try {
    view.textContent = JSON.stringify(JSON.parse(view.textContent), null, 2);
  } catch {
    // It stays as it arrived.
  }
}

document.addEventListener("submit", async (event) => {
  event.preventDefault();
  const form = event.target;
  const { stop } = form.elements;
  const output = form.querySelector("output");
  const abort = new AbortController();
  running.get(form)?.abort();
  running.set(form, abort);
  stop.onclick = () => abort.abort();
  output.querySelectorAll("a").forEach((link) => URL.revokeObjectURL(link.href));
  output.replaceChildren();
  output.hidden = stop.hidden = false;
  try {
    const { url, ...init } = requestFor(form);
    // Shown, so that one can paste it into the form and see the replay.
    const key = init.headers.get("idempotency-key");
    add(output, "pre", init.method + " " + url + (key ? "\nIdempotency-Key: " + key : ""), "headers");
    await show(await fetch(url, { ...init, cache: "no-store", signal: abort.signal }), output);
  } catch (error) {
    if (!abort.signal.aborted) add(output, "b", "The request failed: " + error.message, "bad");
  }
  if (running.get(form) === abort) stop.hidden = true;
});

function openLinked() {
  const linked = document.getElementById(decodeURIComponent(location.hash.slice(1)));
  if (linked?.tagName === "DETAILS") linked.open = true;
}
addEventListener("hashchange", openLinked);
openLinked();
`;
