// Never run: the compiler checks it.
import { z } from "zod";
import { implement } from "../../api/mod.ts";
import { asMutation, attempt, createClient } from "../../client/mod.ts";
import { endpoint, type ErrorOf, group } from "../../contract/mod.ts";
import { idempotency } from "../../idempotency/mod.ts";
import { ConflictError, provide, Router, text } from "../../mod.ts";

const Declined = ConflictError.define("DECLINED");
const contract = group({ errors: [Declined] }, {
  pay: endpoint("POST /payments", { response: z.string(), idempotent: true }),
  ask: endpoint("POST /answers", { events: { word: z.string() }, idempotent: true }),
  watch: endpoint("POST /watches", { events: { word: z.string() } }),
});

const signedIn = new Router<unknown, object>().with(provide(() => ({ user: { id: 7 } })));
const once = signedIn.with(idempotency({ scope: (_request, ctx) => ctx.state.user.id }));
// @ts-expect-error: the user has no name
signedIn.with(idempotency({ scope: (_request, ctx) => ctx.state.user.name }));
// @ts-expect-error: scope is required
idempotency({});

implement(once, contract, {
  pay: (_input, ctx) => `${ctx.state.user.id.toFixed()}:${ctx.state.idempotencyKey.trim()}`,
  ask: (_input, ctx) => [{ event: "word", data: ctx.state.idempotencyKey }],
  // @ts-expect-error: only an idempotent endpoint is sure of a key
  watch: (_input, ctx) => [{ event: "word", data: ctx.state.idempotencyKey }],
});
once.post("/plain", (_request, ctx) => text(ctx.state.idempotencyKey ?? "none"));

const client = createClient(contract);
await client.ask({}, { idempotencyKey: "k" }).cancel();
// @ts-expect-error: this stream has no run
client.watch().cancel();
asMutation(client.pay, { retry: true });

const { error } = await attempt(client.pay());
export const isKnown = error?.code === "DECLINED" || error?.code === "IDEMPOTENCY_OUTCOME_UNKNOWN";
// @ts-expect-error: other endpoints keep their codes
export const other: ErrorOf<typeof contract.watch>["code"] = "IDEMPOTENCY_OUTCOME_UNKNOWN";
