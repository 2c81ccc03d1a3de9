/** @typedef {{ id: string, author: string, text: string, postedAt: number }} Message */

const SHOWN = 200;
const form = document.forms[0];
const [list, connection, problem, template] = ["messages", "connection", "problem", "message"]
  .map((id) => /** @type {HTMLElement} */ (document.getElementById(id)));

/** Changes apply in turn, so that an event which overtakes a list is applied after that list. */
let turn = Promise.resolve();

/** @param {() => unknown} change */
function inTurn(change) {
  turn = turn.then(async () => void await change()).catch(report);
}

function connect() {
  const events = new EventSource("/api/events");
  const startOver = () => {
    events.close();
    showConnection("reconnecting", "Reconnecting");
    setTimeout(connect, 1000);
  };
  const reload = () => inTurn(() => api("").then(showAll, startOver));

  // Later opens need no list: the server replays what was missed, or sends a reset if it cannot.
  events.addEventListener("open", reload, { once: true });
  events.addEventListener("sluice:reset", reload);
  events.addEventListener("open", () => showConnection("live", "Live"));
  events.addEventListener("posted", ({ data }) => inTurn(() => show(JSON.parse(data))));
  events.addEventListener("deleted", ({ data }) => {
    inTurn(() => document.getElementById(JSON.parse(data).id)?.remove());
  });
  events.addEventListener("error", () => {
    // A browser reconnects by itself after a dropped connection, but not after an error status.
    if (events.readyState === EventSource.CLOSED) startOver();
    else showConnection("reconnecting", "Reconnecting");
  });
}

/** @param {string} state @param {string} label */
function showConnection(state, label) {
  connection.dataset.state = state;
  connection.textContent = label;
}

/** @param {Message[]} messages newest first */
function showAll(messages) {
  list.replaceChildren();
  messages.toReversed().forEach(show);
}

/** @param {Message} message */
function show({ id, author, text, postedAt }) {
  if (document.getElementById(id)) return;
  const { content } = /** @type {HTMLTemplateElement} */ (template);
  const item = document.importNode(content, true).children[0];
  const [name, time, remove, body] = item.children;
  item.id = id;
  // Only ever textContent: what people write is never read as markup.
  name.textContent = author;
  body.textContent = text;
  time.textContent = new Date(postedAt).toLocaleTimeString([], { timeStyle: "short" });
  remove.addEventListener("click", () => api(`/${id}`, { method: "DELETE" }).catch(report));
  list.prepend(item);
  list.children[SHOWN]?.remove();
}

/** @param {string} path @param {RequestInit} [init] */
async function api(path, init) {
  const response = await fetch(`/api/messages${path}`, init);
  const { data, errors } = response.status === 204 ? {} : await response.json();
  if (!response.ok) {
    throw new Error(Array.isArray(errors) ? errors.map((e) => e.message).join(", ") : errors);
  }
  problem.textContent = "";
  return data;
}

/** @param {Error} error */
function report(error) {
  problem.textContent = `That did not work: ${error.message}`;
}

form.addEventListener("submit", (event) => {
  event.preventDefault();
  const body = JSON.stringify(Object.fromEntries(new FormData(form)));
  api("", { method: "POST", headers: { "content-type": "application/json" }, body })
    .then(() => form.text.value = "", report);
});

connect();
