import { asMutation } from "@sluice/http/client";
import { useMutation } from "@tanstack/react-query";
import { type ReactNode, type SubmitEvent, useState } from "react";
import { api, refresh } from "./api.ts";
import { Field, Problem, problemOf } from "./form.tsx";

export function NewIssue(): ReactNode {
  const [isRetrying, setRetrying] = useState(false);
  // The endpoint is idempotent: each attempt has the same key, so only one of them makes an issue.
  const retry = { maxRetries: Infinity, maxDelay: 5_000, onRetry: () => setRetrying(true) };
  const { mutate, error, isPending, isPaused } = useMutation({
    ...asMutation(api.createIssueOnce, { retry, timeout: 10_000 }),
    onSuccess: refresh,
    onSettled: () => setRetrying(false),
  });

  function submit(event: SubmitEvent<HTMLFormElement>): void {
    event.preventDefault();
    const form = new FormData(event.currentTarget);
    const body = { title: String(form.get("title")), text: String(form.get("text")) };
    mutate({ body }, { onSuccess: ({ id }) => location.assign(`#${id}`) });
  }

  return (
    <form className="card" onSubmit={submit}>
      <h2>New issue</h2>
      <Field
        name="title"
        label="Title"
        autoComplete="off"
        readOnly={isPending}
        problem={problemOf(error, "title")}
      />
      <Field
        name="text"
        label="Description"
        as="textarea"
        readOnly={isPending}
        problem={problemOf(error, "text")}
      />
      <Problem error={error} />
      <div className="row">
        <button type="submit" className="primary" disabled={isPending}>Create issue</button>
        <small role="status">{(isRetrying || isPaused) && "No answer yet. Still trying…"}</small>
      </div>
    </form>
  );
}
