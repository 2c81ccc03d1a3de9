import { asQuery } from "@sluice/http/client";
import { keepPreviousData, useQuery } from "@tanstack/react-query";
import { type ReactNode, useState } from "react";
import { api } from "./api.ts";
import { Problem } from "./form.tsx";

/** One page of issues and, on request, the pages after it. */
export function IssueList({ before, shown }: { before?: number; shown?: number }): ReactNode {
  const [showsOlder, setShowsOlder] = useState(false);
  const { data, error } = useQuery({
    ...asQuery(api.listIssues, { query: { before } }),
    placeholderData: keepPreviousData,
  });
  if (!data) return <Problem error={error} />;
  if (data.items.length === 0) return <small>There are no issues yet.</small>;

  return (
    <div>
      <ul>
        {data.items.map(({ id, title, author, state }) => (
          <li key={id}>
            <a href={`#${id}`} aria-current={id === shown} onClick={() => scrollTo(0, 0)}>
              <div>
                <p>{title}</p>
                <small>#{id} by {author}</small>
              </div>
              <span className={`badge ${state}`}>{state}</span>
            </a>
          </li>
        ))}
      </ul>
      {data.next && (showsOlder
        ? <IssueList before={data.next} shown={shown} />
        : <button type="button" onClick={() => setShowsOlder(true)}>Show older issues</button>)}
    </div>
  );
}
