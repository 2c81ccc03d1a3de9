// The front end's package. It sees the contract only through its declaration file.
import { asMutation, asQuery, attempt, createClient } from "@sluice/http/client";
import type { ErrorOf, InputOf, ResultOf } from "@sluice/http/contract";
import { MutationObserver, QueryClient, QueryObserver } from "@tanstack/query-core";
import { contract, errorFormat } from "./contract.js";

let answer: (request: Request) => Response | Promise<Response>;
export const api = createClient(contract, { errorFormat, fetch: (request) => answer(request) });
export const queries = new QueryClient();

export const { read, save, watch, ping, files: { copy }, files } = api;
export const list = () => api.list();
export const tags = async () => (await api.list())[0].tags;
export const stream = () => api.watch();
export const firstEvent = async () => (await api.watch().next()).value;
export const trySave = (input: InputOf<typeof contract.save>) => attempt(api.save(input));
export const errorOf = async () => (await attempt(api.ping())).error;
export const inputOf = (input: InputOf<typeof contract.save>) => ({ ...input });
export const resultOf = (note: ResultOf<typeof contract.read>) => [note];
export const eventOf = (event: ResultOf<typeof contract.watch>) => [event];
export const others = (error: ErrorOf<typeof contract.save>) =>
  error.code === "TAKEN" ? undefined : error;

export const listQuery = asQuery(api.list);
export const noteQuery = (id: number) => asQuery(api.read, { params: { id } });
export const everyNote = asQuery(api.read);
export const saveMutation = asMutation(api.save);
export const observeNote = (id: number) => new QueryObserver(queries, noteQuery(id));
export const saving = new MutationObserver(queries, saveMutation);

export function misuse() {
  // @ts-expect-error: a query needs its input
  queries.fetchQuery(everyNote).then((note) => note.id);
  // @ts-expect-error: a misspelt field
  asQuery(api.list, { query: { pgae: 1 } });
  // @ts-expect-error: a stream is no query
  asQuery(api.watch);
  // @ts-expect-error: a mutation needs its input
  saving.mutate();
  // @ts-expect-error: a code of another endpoint's
  return observeNote(1).getCurrentResult().error?.code === "TAKEN";
}

/** Uses the service as a page would, and tells what it saw. */
export async function visit(service: typeof answer) {
  answer = service;
  const at: string = (await queries.fetchQuery(listQuery))[0].at;
  const nothing: null = await queries.fetchQuery(asQuery(api.ping));
  await new MutationObserver(queries, asMutation(api.ping)).mutate();

  const { error, failureCount } = await observeNote(2).refetch();
  const missing: number | false = error?.code === "NO_NOTE" && error.data;

  await saving.mutate({ params: { id: 1 }, body: { title: "a" } }).catch(() => {});
  const refusal = saving.getCurrentResult().error;
  const since: string | false = refusal?.code === "TAKEN" && refusal.data.since;

  await queries.fetchQuery(noteQuery(1));
  await queries.invalidateQueries(everyNote);
  const stale = [noteQuery(1), listQuery].map((query) =>
    queries.getQueryState(query.queryKey)?.isInvalidated
  );
  return { at, nothing, missing, failureCount, since, message: refusal?.message, stale };
}
