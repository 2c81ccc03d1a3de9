// The chat's API. It imports no server code, so a client can import it too.
import { endpoint } from "@sluice/http/contract";
import { z } from "zod";

export const User = z.object({ name: z.string().trim().min(1).max(40) });
export const Text = z.string().trim().min(1).max(500);
export const RoomName = z.string().regex(/^[a-z\d-]{1,40}$/);

const params = z.object({ room: RoomName });

export const account = {
  signIn: endpoint("POST /session", { body: User, response: User }),
};

export const rooms = {
  say: endpoint("POST /rooms/:room/messages", { params, body: z.object({ text: Text }) }),
  watch: endpoint("GET /rooms/:room/events", {
    params,
    events: { said: z.object({ name: z.string(), text: z.string() }) },
  }),
};
