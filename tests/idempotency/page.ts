// A page that keeps its question's key across a reload, and talks to another origin.
import { z } from "zod";
import { attempt, createClient } from "../../client/mod.ts";
import { endpoint } from "../../contract/mod.ts";

const client = createClient({
  pay: endpoint("POST /payments", { body: z.any(), response: z.any(), idempotent: true }),
  ask: endpoint("POST /answers", { body: z.any(), events: { word: z.string() }, idempotent: true }),
}, { baseUrl: document.body.dataset.api, retry: { initialDelay: 10 } });

const idempotencyKey = sessionStorage.question ??= crypto.randomUUID();
const answer = client.ask({ body: { question: "why" } }, { idempotencyKey });
Object.assign(globalThis, {
  cancel: () => answer.cancel(),
  pay: async (amount) => {
    const { data, error } = await attempt(client.pay({ body: { amount } }));
    return data ?? error.code;
  },
});
for await (const { data } of answer) document.querySelector("p").append(`${data} `);
document.title = "done";
