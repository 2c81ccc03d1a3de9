// The shared package of a monorepo. Each export has an inferred type, which tsc must be able to write.
import { endpoint, group } from "@sluice/http/contract";
import { defineErrorFormat, DuplicateError, LimitError, NotFoundError } from "@sluice/http/errors";
import { z } from "zod";

export const Taken = DuplicateError.define("TAKEN", { data: z.object({ since: z.date() }) });
export const Quota = LimitError.define("QUOTA");
export class NoSuchNote extends NotFoundError.define("NO_NOTE", { data: z.int() }) {}
export const taken = () => new Taken("that is taken", { data: { since: new Date(0) } });

export const errorFormat = defineErrorFormat({
  schema: z.object({ reason: z.string() }),
  write: ({ message }) => ({ reason: message }),
  read: ({ reason }) => ({ message: reason }),
});

const Note = z.object({
  id: z.int(),
  at: z.date(),
  tags: z.array(z.object({ name: z.string(), at: z.date().optional() })),
});

export const contract = group({ envelope: false, errors: [Quota] }, {
  list: endpoint("GET /notes", {
    query: z.object({ page: z.int().default(1) }),
    response: z.array(Note),
  }),
  read: endpoint("GET /notes/:id", { response: Note, errors: [NoSuchNote] }),
  save: endpoint("PUT /notes/:id/:draft?", {
    body: z.object({ title: z.string() }),
    responses: { 200: Note, 204: null },
    errors: [Taken, DuplicateError],
  }),
  watch: endpoint("GET /events", { events: { saved: Note } }),
  files: { copy: endpoint("PUT /files/:path*", { body: Request, response: Response }) },
  ping: endpoint("GET /ping"),
});
