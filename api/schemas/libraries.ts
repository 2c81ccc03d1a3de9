import { standardIn } from "../../contract/endpoint.ts";
import type { Schema } from "../../contract/types.ts";
import { type Adapter, standardAdapter } from "./adapter.ts";
import { arkTypeAdapter } from "./arktype.ts";
import { valibotAdapter } from "./valibot.ts";
import { zodAdapter } from "./zod.ts";

const ADAPTERS = new Map([
  ["zod", zodAdapter],
  ["valibot", valibotAdapter],
  ["arktype", arkTypeAdapter],
]);

/** The adapter for the library of a schema. */
export function adapterFor(schema: Schema): Adapter {
  return ADAPTERS.get(standardIn(schema).vendor) ?? standardAdapter;
}
