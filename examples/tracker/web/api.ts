import { asQuery, createClient } from "@sluice/http/client";
import { QueryClient } from "@tanstack/react-query";
import { tracker } from "../contract.ts";

export const queries = new QueryClient();

export const api = createClient(tracker, {
  baseUrl: "/api",
  onResponse({ status, url }): void {
    // The session has ended, perhaps in another tab. Asking who is signed in brings the form back.
    if (status === 401 && !url.endsWith("/me")) queries.invalidateQueries(asQuery(api.me));
  },
});

/** Loads what the page shows again. An answer that is already on its way may be out of date. */
export async function refresh(): Promise<void> {
  await queries.cancelQueries();
  await queries.invalidateQueries();
}
