// The API of the consumer's service. A front end would import this file, and no server code.
import { endpoint } from "@sluice/http/contract";
import { NotFoundError } from "@sluice/http/errors";
import { z } from "zod";

const Note = z.object({ id: z.int(), owner: z.string(), at: z.date() });

export const contract = {
  read: endpoint("GET /notes/:id", {
    params: z.object({ id: z.int() }),
    response: Note,
    errors: [NotFoundError],
  }),
  add: endpoint("POST /notes", { body: z.object({ at: z.date() }), response: Note }),
  attach: endpoint("POST /files", { form: z.object({ file: z.file() }), response: z.string() }),
  watch: endpoint("GET /events", { events: { count: z.int() } }),
};
