/// <reference lib="dom" />
import { asMutation, asQuery } from "@sluice/http/client";
import { QueryClientProvider, useMutation, useQuery } from "@tanstack/react-query";
import { type ReactNode, useSyncExternalStore } from "react";
import { createRoot } from "react-dom/client";
import { api, queries, refresh } from "./api.ts";
import { Problem } from "./form.tsx";
import { Issue } from "./issue.tsx";
import { IssueList } from "./issue_list.tsx";
import { Live } from "./live.tsx";
import { NewIssue } from "./new_issue.tsx";
import { SignIn } from "./sign_in.tsx";

function Page(): ReactNode {
  const me = useQuery(asQuery(api.me));
  const signOut = useMutation({ ...asMutation(api.signOut), onSuccess: refresh });
  const user = me.error?.code === "UNAUTHENTICATED" ? undefined : me.data;
  // The address of an issue is /#7.
  const id = useSyncExternalStore(onHashChange, () => Number(location.hash.slice(1)) || undefined);

  return (
    <>
      <header>
        <img src="/assets/icon.svg" alt="" width="28" height="28" />
        <h1>Tracker</h1>
        <a href="/docs">API</a>
        {user && <small>{user.name}</small>}
        {user && <button type="button" onClick={() => signOut.mutate()}>Sign out</button>}
        <Problem error={signOut.error} />
      </header>
      {!user && me.isFetched && <SignIn />}
      {user && (
        <main>
          {id ? <Issue key={id} id={id} isAdmin={user.role === "admin"} /> : <NewIssue />}
          <section className="card issues">
            <div className="row">
              <h2>Issues</h2>
              <Live />
              {id && <a href="#" className="button primary">New issue</a>}
            </div>
            <IssueList shown={id} />
          </section>
        </main>
      )}
    </>
  );
}

function onHashChange(notify: () => void): () => void {
  addEventListener("hashchange", notify);
  return () => removeEventListener("hashchange", notify);
}

createRoot(document.getElementById("root")!).render(
  <QueryClientProvider client={queries}>
    <Page />
  </QueryClientProvider>,
);
