import { ValidationError } from "@sluice/http/errors";
import type { InputHTMLAttributes, ReactNode } from "react";

interface FieldProps extends InputHTMLAttributes<HTMLElement> {
  name: string;
  label: string;
  problem?: string;
  as?: "input" | "textarea";
}

/** A labelled control, with what the server found wrong with it. */
export function Field({ label, problem, as: Control = "input", ...props }: FieldProps): ReactNode {
  const problemId = `${props.name}-problem`;
  return (
    <div className="field">
      <label htmlFor={props.name}>{label}</label>
      <Control id={props.name} aria-invalid={!!problem} aria-describedby={problemId} {...props} />
      {problem && <p role="alert" id={problemId}>{problem}</p>}
    </div>
  );
}

/** What a 422 says about one field. */
export function problemOf(error: Error | null, name: string): string | undefined {
  if (!(error instanceof ValidationError)) return undefined;
  return error.issues.find(({ field }) => field === name)?.message;
}

/** An error that belongs to no field. */
export function Problem({ error }: { error: Error | null }): ReactNode {
  if (!error || error instanceof ValidationError) return null;
  return <p role="alert">{error.message}</p>;
}
