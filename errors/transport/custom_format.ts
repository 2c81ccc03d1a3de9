import { checkFunction, checkOptionNames } from "../../internal/check_option.ts";
import type { Json, Schema, SchemaInput, SchemaOutput } from "../../internal/schema_types.ts";
import type { ValidationIssue } from "../built_in.ts";
import { checkSchema, throughSchema } from "../data.ts";
import { read, readString } from "../links.ts";
import { isRecord, issuesIn, stringsIn } from "../report/plain_value.ts";
import { codeIn, type ErrorBody } from "./response_body.ts";

/**
 * All that a client may see of an error.
 *
 * @internal
 */
export interface PublicError {
  /** The status of the response. */
  readonly status: number;
  /** The code of the error's class. */
  readonly code: string;
  /** The messages of the classified errors in the chain. */
  readonly message: string;
  /** Whether trying again may help. */
  readonly retryable: boolean;
  /** The broken rules of a validation error. For other errors it is empty. */
  readonly issues: readonly ValidationIssue[];
  /** The data that the error's class declares. */
  readonly data: unknown;
  /** The sentences of a 4xx. */
  readonly details: readonly string[];
  /** The redacted context of a 4xx. */
  readonly context: Readonly<Record<string, unknown>> | undefined;
  /** The id of this occurrence. For a 5xx, the log has it too. */
  readonly id: string;
}

/** An error format of your own, as {@link defineErrorFormat} gives it. */
export interface CustomErrorFormat {
  /** The schema of the body. */
  readonly schema: Schema;
  /** The body for an error, checked. It is for Sluice's own use. */
  readonly "~write": (error: PublicError) => unknown;
  /** What a body says, unless it has another shape. It is for Sluice's own use. */
  readonly "~read": (text: string, isTrusted: boolean) => ErrorBody | undefined;
}

/**
 * Makes an error format for an API whose error body is given. Pass it as `errorFormat` to the router
 * and to the client. The code and the retry flag travel in headers, so classes survive any body.
 *
 * ```ts
 * import { defineErrorFormat, Router } from "@sluice/http";
 * import { z } from "zod";
 *
 * const errorFormat = defineErrorFormat({
 *   schema: z.object({ reason: z.string() }),
 *   write: ({ message }) => ({ reason: message }),
 *   read: ({ reason }) => ({ message: reason }),
 * });
 *
 * const response = await new Router({ errorFormat }).fetch(new Request("http://localhost/"));
 * await response.text(); // {"reason":"Not found"}
 * ```
 */
export function defineErrorFormat<Body extends Schema>(options: {
  /** The schema of the body. What `write` gives passes through it. */
  readonly schema: Body;
  /** Makes the body. */
  readonly write: (error: PublicError) => SchemaInput<Body>;
  /** Takes a body apart again. Default: it is read as that of any other service. */
  readonly read?: (body: Json<SchemaOutput<Body>, null>) => {
    readonly [Name in Exclude<keyof PublicError, "status">]?: PublicError[Name] | undefined;
  };
}): CustomErrorFormat {
  checkOptionNames("defineErrorFormat", options, ["schema", "write", "read"]);
  const { schema, write, read: readBody } = options;
  checkSchema("defineErrorFormat's schema", schema);
  checkFunction("defineErrorFormat's write", write);
  if (readBody !== undefined) checkFunction("defineErrorFormat's read", readBody);
  const check = (body: unknown): unknown => throughSchema(schema, body, "the error format's body");

  function parse(text: string, isTrusted: boolean): ErrorBody | undefined {
    try {
      const body = JSON.parse(text);
      // Our own bodies have been through the schema, and one with a date would fail a second time.
      if (!isTrusted) check(body);
      return readBody && factsIn(readBody(body));
    } catch {
      // A proxy's page, say. The failure that it reports matters more than this one.
      return undefined;
    }
  }
  return Object.freeze({
    schema,
    "~write": (error: PublicError) => check(write(error)),
    "~read": parse,
  });
}

/** Whether an option's value came from {@link defineErrorFormat}. */
function isCustomFormat(value: unknown): value is CustomErrorFormat {
  return read(value, "~read") !== undefined;
}

/** Throws unless `caller`'s `errorFormat` is absent or came from {@link defineErrorFormat}. */
export function checkCustomFormat(caller: string, value: unknown): void {
  if (value === undefined || isCustomFormat(value)) return;
  throw new TypeError(`${caller}'s errorFormat must come from defineErrorFormat`);
}

function factsIn(given: unknown): ErrorBody {
  const [retryable, context] = [read(given, "retryable"), read(given, "context")];
  return {
    message: readString(given, "message"),
    code: codeIn(readString(given, "code")),
    id: readString(given, "id"),
    retryable: typeof retryable === "boolean" ? retryable : undefined,
    details: stringsIn(given, "details"),
    issues: issuesIn(given, "issues"),
    context: isRecord(context) ? context : undefined,
    data: read(given, "data"),
  };
}
