import { attempt, createClient } from "@sluice/http/client";
import { NotFoundError } from "@sluice/http/errors";
import { contract } from "./contract.ts";

/** Calls the service at `baseUrl` through the typed client, and tells what came back. */
export async function makeCalls(baseUrl: string, token: string) {
  const client = createClient(contract, { baseUrl, headers: { authorization: `Bearer ${token}` } });
  const note = await client.read({ params: { id: 1 } });
  // @ts-expect-error: the contract's types came through the package
  note.title;
  const added = await client.add({ body: { at: new Date(5) } });
  const missing = await attempt(client.read({ params: { id: 2 } }));
  const stranger = await attempt(createClient(contract, { baseUrl }).read({ params: { id: 1 } }));
  const counts: number[] = [];
  for await (const { event, data } of client.watch()) if (event === "count") counts.push(data);
  return {
    owner: note.owner,
    time: added.at,
    isNotFound: missing.error instanceof NotFoundError,
    stranger: stranger.error?.code,
    file: await client.attach({ body: { file: new File(["abc"], "a.txt") } }),
    counts,
  };
}
