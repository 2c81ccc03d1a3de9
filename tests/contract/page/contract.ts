// Shared by the test's server and by the page that is bundled for Chromium.
import { z } from "zod";
import { endpoint } from "../../../contract/mod.ts";
import { ConflictError } from "../../../errors/mod.ts";

export const SeatTakenError = ConflictError.define("SEAT_TAKEN");

export const contract = {
  echo: endpoint("GET /echo/:text", {
    query: z.object({ text: z.string() }),
    response: z.object({ texts: z.array(z.string()), at: z.date() }),
  }),
  book: endpoint("POST /seats", { body: z.object({ row: z.int() }), errors: [SeatTakenError] }),
  busy: endpoint("GET /busy", { response: z.string() }),
  never: endpoint("GET /never"),
  photo: endpoint("POST /photo", {
    form: z.object({ width: z.int(), photo: z.file() }),
    response: z.string(),
  }),
  copy: endpoint("PUT /copy", { body: Request, response: Response }),
  count: endpoint("GET /count", { events: { number: z.int() }, errors: [SeatTakenError] }),
};
