// The board's API. It imports no server code, so a client can import it too.
import { endpoint } from "@sluice/http/contract";
import { NotFoundError } from "@sluice/http/errors";
import { z } from "zod";

const Message = z.object({
  id: z.string(),
  author: z.string(),
  text: z.string(),
  postedAt: z.int().describe("Milliseconds since 1970."),
}).meta({ id: "Message" });
export type Message = z.output<typeof Message>;

const NewMessage = z.object({
  author: z.string().trim().min(1, "a name is needed").max(40),
  text: z.string().trim().min(1, "a message is needed").max(500),
});

const tags = ["Messages"];

export const reading = {
  list: endpoint("GET /messages", {
    summary: "List the messages, newest first",
    tags,
    response: z.array(Message),
  }),
  read: endpoint("GET /messages/:id", {
    summary: "Read one message",
    tags,
    response: Message,
    errors: [NotFoundError],
  }),
  watch: endpoint("GET /events", {
    summary: "Follow changes as they happen",
    tags: ["Events"],
    events: { posted: Message, deleted: Message.pick({ id: true }) },
  }),
};

export const writing = {
  post: endpoint("POST /messages", {
    summary: "Post a message",
    tags,
    body: NewMessage,
    limits: { body: 16 * 1024 },
    status: 201,
    response: Message,
  }),
  remove: endpoint("DELETE /messages/:id", {
    summary: "Delete a message",
    tags,
    errors: [NotFoundError],
  }),
};
