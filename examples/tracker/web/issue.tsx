import { asMutation, asQuery } from "@sluice/http/client";
import { useMutation, useQuery } from "@tanstack/react-query";
import type { ChangeEvent, ReactNode } from "react";
import { api, refresh } from "./api.ts";
import { Field, Problem, problemOf } from "./form.tsx";

export function Issue({ id, isAdmin }: { id: number; isAdmin: boolean }): ReactNode {
  const params = { id };
  const { data: issue, error } = useQuery(asQuery(api.readIssue, { params }));
  const close = useMutation({ ...asMutation(api.closeIssue), onSuccess: refresh });
  const remove = useMutation({
    ...asMutation(api.removeIssue),
    onSuccess: () => location.assign("#"),
  });
  if (!issue || error?.code === "NOT_FOUND") {
    return (
      <article className="card">
        {error ? <Problem error={error} /> : <small>Loading…</small>}
      </article>
    );
  }

  function confirmRemoval(): void {
    if (confirm("Remove this issue and its files?")) remove.mutate({ params });
  }

  return (
    <article className="card">
      <h2>{issue.title}</h2>
      <div className="row">
        <span className={`badge ${issue.state}`}>{issue.state}</span>
        <small>#{id} by {issue.author}</small>
      </div>
      {issue.text && <p className="text">{issue.text}</p>}
      <Attachments params={params} />
      <Problem error={close.error ?? remove.error} />
      <div className="row">
        {issue.state === "open" && (
          <button
            type="button"
            disabled={close.isPending}
            onClick={() => close.mutate({ params })}
          >
            Close issue
          </button>
        )}
        {isAdmin && <button type="button" onClick={confirmRemoval}>Remove</button>}
      </div>
    </article>
  );
}

function Attachments({ params }: { params: { id: number } }): ReactNode {
  const files = useQuery(asQuery(api.listAttachments, { params }));
  const upload = useMutation({ ...asMutation(api.upload), onSuccess: refresh });

  function send({ currentTarget: input }: ChangeEvent<HTMLInputElement>): void {
    const file = input.files?.[0];
    if (file) upload.mutate({ params, query: { name: file.name }, body: file });
    input.value = "";
  }

  return (
    <>
      {files.data?.map(({ id, name, size }) => (
        <p key={id}>
          <a href={`/api/attachments/${id}`}>{name}</a>{" "}
          <small>{Math.ceil(size / 1000).toLocaleString()} kB</small>
        </p>
      ))}
      <Field
        name="file"
        label={upload.isPending ? "Uploading…" : "Attach a file"}
        type="file"
        disabled={upload.isPending}
        onChange={send}
        problem={problemOf(upload.error, "query.name")}
      />
      <Problem error={upload.error ?? files.error} />
    </>
  );
}
