import type { StandardSchemaV1 } from "@standard-schema/spec";
import { UnauthenticatedError } from "../../errors/mod.ts";
import { issuesOf } from "../../internal/standard_schema.ts";
import type { Session } from "./types.ts";

/** What a request has done with its session. `usedOld` tells whether it read the old data first. */
export type Change =
  | {
    readonly kind: "start";
    readonly id: string;
    readonly json: string;
    readonly usedOld: boolean;
  }
  | { readonly kind: "update"; readonly json: string }
  | { readonly kind: "end" };

/** What was found for a request's cookie: a session, nothing, or the failure of the store. */
export interface Found<Data> {
  readonly id?: string;
  readonly data?: Data;
  readonly failure?: unknown;
}

/** What new data must pass. */
export interface Rules<Data> {
  readonly schema: StandardSchemaV1.Props<unknown, Data> | undefined;
  checkSize(bytes: number): void;
}

/** One request's view of its session. It only notes changes; the middleware saves them. */
export class RequestSession<Data> implements Session<Data> {
  readonly #rules: Rules<Data>;
  readonly #onUse: () => void;
  #present: Found<Data>;
  #change: Change | undefined = undefined;
  #usedOld = false;
  #isClosed = false;
  /** The present data as JSON, from when it was first handed out. */
  #handedOut: string | undefined = undefined;
  /** The result of an asynchronous schema for the latest data. */
  #verdict: Promise<unknown> | undefined = undefined;

  constructor(found: Found<Data>, rules: Rules<Data>, onUse: () => void) {
    this.#present = found;
    this.#rules = rules;
    this.#onUse = onUse;
  }

  get data(): Data | undefined {
    const { data } = this.#read();
    this.#handedOut ??= fingerprintOf(data);
    return data;
  }

  get id(): string | undefined {
    return this.#read().id;
  }

  start(data: Data): void {
    this.#beginChange("start");
    const id = crypto.randomUUID();
    this.#change = { kind: "start", id, json: this.#accept(id, data), usedOld: this.#usedOld };
  }

  update(data: Data): void {
    this.#beginChange("update");
    const { id } = this.#read();
    if (id === undefined) throw new UnauthenticatedError("there is no session to update");
    const json = this.#accept(id, data);
    const earlier = this.#change;
    this.#change = earlier?.kind === "start" ? { ...earlier, json } : { kind: "update", json };
  }

  end(): void {
    this.#beginChange("end");
    this.#present = {};
    this.#handedOut = undefined;
    this.#verdict = undefined;
    this.#change = { kind: "end" };
  }

  /** Refuses further changes, and gives the one to save. */
  close(): Change | undefined | Promise<Change | undefined> {
    this.#isClosed = true;
    return this.#verdict?.then(() => this.#change) ?? this.#change;
  }

  /** Whether the data was changed in place, with no `update` after that. */
  hasLostChange(): boolean {
    return this.#handedOut !== undefined && this.#handedOut !== fingerprintOf(this.#present.data);
  }

  #read(): Found<Data> {
    this.#onUse();
    if (this.#present.failure !== undefined) throw this.#present.failure;
    if (this.#change === undefined && this.#present.id !== undefined) this.#usedOld = true;
    return this.#present;
  }

  #beginChange(method: string): void {
    this.#onUse();
    if (!this.#isClosed) return;
    throw new TypeError(
      `session.${method} was called after the session was saved; call it before the handler returns`,
    );
  }

  /** Checks data as the next request will find it. Otherwise a mistake would be a silent sign-out. */
  #accept(id: string, given: Data): string {
    const json: string | undefined = JSON.stringify(given);
    if (json === undefined || json === "null" || given instanceof Promise) {
      throw new TypeError(`the session's data is ${given}; expected a value such as { userId }`);
    }
    this.#rules.checkSize(new TextEncoder().encode(json).length);
    const value = JSON.parse(json);
    const result = this.#rules.schema?.validate(value) ?? { value };
    if (result instanceof Promise) {
      this.#present = { id, data: value };
      this.#verdict = result.then(dataOf);
      // It is awaited only when the handler has returned.
      this.#verdict.catch(() => {});
    } else {
      this.#present = { id, data: dataOf(result) };
      this.#verdict = undefined;
    }
    this.#handedOut = undefined;
    return json;
  }
}

/** Text that changes when `data` does, or `undefined` if there is no telling. */
function fingerprintOf(data: unknown): string | undefined {
  try {
    return JSON.stringify(data);
  } catch {
    // A schema's output may hold what JSON cannot, such as a bigint.
    return undefined;
  }
}

function dataOf<Data>(result: StandardSchemaV1.Result<Data>): Data {
  if (!result.issues) return result.value;
  const [{ field, message }] = issuesOf(result);
  throw new TypeError(
    `the session's data, written as JSON, fails its schema: ${field && `${field}: `}${message}`,
  );
}
