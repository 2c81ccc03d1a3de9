import { type Html, html } from "../../http/html.ts";
import type { SecurityScheme } from "../../router/description.ts";
import type { Served } from "../open_api/endpoints.ts";
import type { Answer, Document, Operation } from "../open_api/types.ts";
import { requestForm } from "./request_form.ts";
import { prose, schemaView } from "./schema_view.ts";

interface Listed extends Operation {
  readonly method: string;
  readonly path: string;
  /** Its keys in the contract, which name its function in the typed client. */
  readonly name: string;
}

/** The whole page. It can be read without its script, which only sends requests. */
export function pageFor(document: Document, endpoints: readonly Served[]): Html {
  const { info, servers, components: { schemas, securitySchemes } } = document;
  const sections = Array.from(bySection(document, endpoints), ([heading, operations]) =>
    html`
      <h2>${heading}</h2>
      ${operations.map((operation) => operationView(operation, document))}
    `);
  const schemes = Object.entries(securitySchemes).map(([name, each]) => schemeView(name, each));
  const components = Object.entries(schemas).map(([name, schema]) =>
    html`
      <section class="card" id="schema-${name}">
        <h3>${name}</h3>
        <div class="schema">${schemaView(schema)}</div>
      </section>
    `
  );
  const body = html`
    <h1>${info.title} <span class="note">${info.version}</span></h1>
    ${prose(info.description)}
    <p><a href="?file=openapi.json">OpenAPI document</a></p>
    ${schemes.length > 0 && html`
      <h2>Credentials</h2>
      <div class="card">${schemes}</div>
    `}
    ${sections.length > 0 ? sections : html`<p>No endpoint has been added with implement().</p>`}
    ${components.length > 0 && html`<h2>Schemas</h2>${components}`}
  `;
  return html`
    <!DOCTYPE html>
    <html lang="en">
      <head>
        <meta charset="utf-8">
        <meta name="viewport" content="width=device-width, initial-scale=1">
        <title>${info.title}</title>
        <link rel="icon" href="data:,">
        <link rel="stylesheet" href="?file=docs.css">
        <script type="module" src="?file=docs.js"></script>
      </head>
      <body data-server="${servers?.[0]?.url ?? "/"}">
        <main>${body}</main>
      </body>
    </html>
  `;
}

/** The operations under their first tag, or else under the key that holds them in the contract. */
function bySection({ paths }: Document, endpoints: readonly Served[]): Map<string, Listed[]> {
  const names = new Map(endpoints.map(({ id, name }) => [id, name]));
  const sections = new Map<string, Listed[]>();
  for (const [path, methods] of Object.entries(paths)) {
    for (const [method, operation] of Object.entries(methods)) {
      const heading = operation.tags?.[0] ?? operation.operationId.split(".").at(-2) ?? "Endpoints";
      if (!sections.has(heading)) sections.set(heading, []);
      const name = nameOf(operation.operationId, names);
      sections.get(heading)!.push({ ...operation, method: method.toUpperCase(), path, name });
    }
  }
  return sections;
}

/** An id is not always the name. The path that lacks an optional param adds `WithoutPage` to it. */
function nameOf(id: string, names: ReadonlyMap<string, string>): string {
  const shorter = id.replace(/^(.*)Without.*$/s, "$1");
  return names.get(id) ?? (shorter === id ? id : nameOf(shorter, names));
}

function operationView(operation: Listed, { components }: Document): Html {
  const { operationId, method, path, summary, description, deprecated, security = [] } = operation;
  const ways = security.map((way) => Object.keys(way).join(" and ") || "none");
  const schemes = [...new Set(security.flatMap(Object.keys))].join(" ");
  return html`
    <details class="card" id="${operationId}">
      <summary>
        <span class="method ${method}">${method}</span>
        <code>${path}</code>
        <code class="name" title="Its name in the client">${operation.name}()</code>
        <span class="note">${deprecated && "Deprecated. "}${summary}</span>
      </summary>
      ${prose(description)}
      ${ways.length > 0 && html`<p>Credentials: ${ways.join(", or ")}</p>`}
      <form data-method="${method}" data-path="${path}" data-schemes="${schemes}">
        ${requestForm(operation, components.schemas)}
        <p><button>Send</button> <button type="button" name="stop" hidden>Stop</button></p>
        <output hidden></output>
      </form>
      <h4>Responses</h4>
      ${Object.entries(operation.responses).map(([status, answer]) => answerView(status, answer))}
    </details>
  `;
}

function answerView(status: string, { description, content = {}, headers = {} }: Answer): Html {
  const bodies = Object.entries(content).map(([type, { schema = {} }]) =>
    html`<div class="schema">${schemaView(schema)}<span class="note">${type}</span></div>`
  );
  const lines = Object.entries(headers).map(([name, header]) =>
    html`<div class="schema">${name}<span class="note">${header.description}</span></div>`
  );
  return html`<div class="answer"><b>${status}</b><div>${description}</div><div>${bodies}${lines}</div></div>`;
}

function schemeView(name: string, scheme: SecurityScheme): Html {
  const input = (label: string, type: string): Html =>
    html`
      <input type="${type}" aria-label="${name} ${label}" placeholder="${label}"
        autocomplete="off">
    `;
  const view = (kind: string, text: string, inputs: Html[], key: string = ""): Html =>
    html`
      <div class="row" data-scheme="${name}" data-kind="${kind}" data-name="${key}">
        <div><b>${name}</b><span class="note">${text}</span>${prose(scheme.description)}</div>
        <div>${inputs}</div>
      </div>
    `;
  if (scheme.type === "apiKey") {
    return scheme.in === "cookie"
      ? view("cookie", `The browser sends the cookie ${scheme.name} once you have signed in.`, [])
      : view(
        scheme.in,
        `${scheme.name}, in the ${scheme.in}`,
        [input("key", "password")],
        scheme.name,
      );
  }
  return scheme.type === "http" && scheme.scheme === "basic"
    ? view("basic", "Authorization: Basic", [
      input("user name", "text"),
      input("password", "password"),
    ])
    : view("bearer", "Authorization: Bearer", [input("token", "password")]);
}
