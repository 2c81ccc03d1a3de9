import { asMutation } from "@sluice/http/client";
import { useMutation } from "@tanstack/react-query";
import { type ReactNode, type SubmitEvent, useState } from "react";
import { api, refresh } from "./api.ts";
import { Field, Problem, problemOf } from "./form.tsx";

export function SignIn(): ReactNode {
  const [isNew, setNew] = useState(true);
  const signUp = useMutation({ ...asMutation(api.signUp), onSuccess: refresh });
  const signIn = useMutation({ ...asMutation(api.signIn), onSuccess: refresh });
  const { mutate, error, isPending } = isNew ? signUp : signIn;
  const taken = error?.code === "DUPLICATE" ? error.message : undefined;

  function submit(event: SubmitEvent<HTMLFormElement>): void {
    event.preventDefault();
    const form = new FormData(event.currentTarget);
    mutate({ body: { name: String(form.get("name")), password: String(form.get("password")) } });
  }

  return (
    <form className="card welcome" onSubmit={submit}>
      <h2>{isNew ? "Create an account" : "Welcome back"}</h2>
      {isNew && <small>The first account becomes the admin.</small>}
      <Field
        name="name"
        label="Name"
        autoComplete="username"
        autoCapitalize="none"
        problem={taken ?? problemOf(error, "name")}
      />
      <Field
        name="password"
        label="Password"
        type="password"
        autoComplete={isNew ? "new-password" : "current-password"}
        problem={problemOf(error, "password")}
      />
      {!taken && <Problem error={error} />}
      <div className="row">
        <button type="submit" className="primary" disabled={isPending}>
          {isNew ? "Sign up" : "Sign in"}
        </button>
        <button type="button" onClick={() => setNew(!isNew)}>
          {isNew ? "I have an account" : "I am new here"}
        </button>
      </div>
    </form>
  );
}
