// The floor: no routing and no errors, only the response. Each answer is known beforehand.
import { type Apps, type Exchange, WORK } from "../lib/work.ts";

function inTurn(exchanges: Exchange[]) {
  const bodies = exchanges.map(({ body }) => JSON.parse(body));
  let turn = 0;
  return () => Response.json(bodies[turn++ % bodies.length]);
}

export const apps: Apps = {
  text: () => () => new Response("Hello"),
  github: () => inTurn(WORK.github.exchanges),
  middleware: () => inTurn(WORK.middleware.exchanges),
  awaiting: () => inTurn(WORK.awaiting.exchanges),
  thrown: () => () => Response.json({ errors: "no such user", status: 404 }, { status: 404 }),
};
