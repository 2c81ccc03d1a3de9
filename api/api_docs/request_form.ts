// The inputs with which one tries an operation. The script reads their `data-` attributes.
import { type Html, html } from "../../http/html.ts";
import { choicesOf, hasType, type JsonSchema } from "../open_api/json_schema.ts";
import { fieldsOf } from "../open_api/request.ts";
import type { Operation } from "../open_api/types.ts";
import { exampleOf } from "./example.ts";
import { prose, schemaView } from "./schema_view.ts";

type Named = Readonly<Record<string, JsonSchema>>;

/** A value that is sent under a name. */
interface Input {
  readonly name: string;
  readonly in: string;
  readonly required: boolean;
  readonly schema: JsonSchema;
  readonly description?: string;
}

/** The parameters and the body of an operation, each with its type and an input. */
export function requestForm({ parameters = [], requestBody }: Operation, named: Named): Html {
  const inputs = parameters.map(({ schema, content, ...rest }) => {
    // An object that is not JSON text stands for all the fields of the query.
    const place = schema?.type === "object" ? "query string" : rest.in;
    return { ...rest, in: place, schema: schema ?? content!["application/json"].schema! };
  });
  const [type, { schema = {} } = {}] = Object.entries(requestBody?.content ?? {})[0] ?? [];
  return html`
    ${inputs.length > 0 && html`<h4>Parameters</h4>`}
    ${inputs.map((input) => row(input, named))}
    ${type && html`<h4>Body <span class="note">${type}</span></h4>`}
    ${type && bodyForm(type, schema, named)}
  `;
}

function bodyForm(type: string, schema: JsonSchema, named: Named): Html | Html[] {
  if (type === "*/*") return html`<input type="file" data-in="bytes" aria-label="Body">`;
  if (type !== "application/json") {
    const place = type === "multipart/form-data" ? "multipart" : "form";
    const fields = Array.from(fieldsOf(schema, named));
    return fields.map(([name, field]) => row({ name, in: place, ...field }, named));
  }
  const example = JSON.stringify(exampleOf(schema, named) ?? null, null, 2);
  const rows = Math.min(example.split("\n").length + 1, 20);
  return html`
    <div class="row">
      <div class="schema">${schemaView(schema)}</div>
      <textarea data-in="json" aria-label="Body" rows="${rows}"
        spellcheck="false">${example}</textarea>
    </div>
  `;
}

function row(input: Input, named: Named): Html {
  const { name, in: place, required, schema, description } = input;
  return html`
    <div class="row">
      <div>
        <b>${name}</b><span class="note">${place}${required && ", required"}</span>
        <div class="schema">${schemaView(schema)}</div>
        ${prose(description)}
      </div>
      ${control(input, named)}
    </div>
  `;
}

function control({ name, in: place, required: isRequired, schema }: Input, named: Named): Html {
  const choices = choicesOf(schema, named);
  const list = choices.find((choice) => hasType(choice, "array"));
  const values = list ? choicesOf(list.items || {}, named) : choices;
  // Only a path cannot be built without its values. For the rest, one may want to see the 422.
  const required = place === "path" && "required";
  const common = html`data-in="${place}" data-name="${name}" aria-label="${name}" ${required}`;

  if (isRequired && place === "header" && name.toLowerCase() === "idempotency-key") {
    return html`<input ${common} data-key placeholder="A new key for each request">`;
  }
  if (values.some(({ format }) => format === "binary")) {
    return html`<input type="file" ${common} ${list && "multiple"}>`;
  }
  if (list) {
    return html`<textarea ${common} data-list placeholder="One value on each line"></textarea>`;
  }
  const options = values.map((value) =>
    value.enum ?? ("const" in value ? [value.const] : value.type === "boolean" && [true, false])
  );
  if (options.every(Boolean)) {
    const items = ["", ...options.flat()].map((value) => html`<option>${String(value)}</option>`);
    return html`<select ${common}>${items}</select>`;
  }
  const example = place === "query string" ? "name=value&other=value" : exampleOf(schema, named);
  const hint = typeof example === "string" ? example : JSON.stringify(example);
  return html`<input ${common} placeholder="${hint}">`;
}
