import type { StandardSchemaV1 } from "@standard-schema/spec";
import { standardIn } from "../../contract/endpoint.ts";
import type { Schema } from "../../contract/types.ts";
import type { Medium } from "./wire.ts";

/** Runs a schema. */
export type Validate = StandardSchemaV1.Props["validate"];

/**
 * What differs between schema libraries. How each says what it accepts is in `http/shapes/`, since
 * `readQuery` needs that too.
 */
export interface Adapter {
  /** Runs `schema` on an outgoing value. The JSON of its output holds only what was checked. */
  outgoing(schema: Schema): Validate;
  /** Whether `schema` has a transform that its shape does not show. */
  transforms?(schema: Schema): boolean;
  /** The `libraryOptions` that tell its converter what to write where JSON Schema has no word. */
  jsonSchemaOptions?(medium: Medium): Record<string, unknown>;
  /** What to do about a schema that gives no JSON Schema. */
  readonly advice?: string;
}

/** For a library of which only the standard is known. */
export const standardAdapter: Adapter = {
  outgoing: (schema) => (value) => standardIn(schema).validate(value),
};
