// The service's package, which also runs the page against itself.
import { EventHub, Router } from "@sluice/http";
import { implement, typedHub } from "@sluice/http/api";
import { contract, errorFormat, NoSuchNote, taken } from "./contract.js";
import { visit } from "./page.js";

const hub = new EventHub();
export const events = typedHub(hub, contract.watch);
export const { broadcast } = events;
export const router = new Router({ errorFormat });
const note = { id: 1, at: new Date(0), tags: [] };

implement(router, contract, {
  list: () => [note],
  read({ params: { id } }) {
    if (id !== "1") throw new NoSuchNote("no such note", { data: Number(id) });
    return note;
  },
  save: () => Promise.reject(taken()),
  watch: ({ request }, ctx) => hub.connect(request, ctx),
  files: { copy: ({ request }) => new Response(request.body) },
  ping() {},
});

console.log(JSON.stringify(await visit(router.fetch)));
