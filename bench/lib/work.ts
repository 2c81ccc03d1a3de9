import assert from "node:assert/strict";
import { githubRoutes } from "../../tests/support/github_routes.ts";

export { githubRoutes };

export type Fetch = (request: Request) => Response | Promise<Response>;

/** What each file in `apps/` exports: one small app for each kind of work. */
export type Apps = Record<keyof typeof WORK, () => Fetch>;

/** A request and the answer that every contender must give. */
export interface Exchange {
  method: string;
  path: string;
  status: number;
  body: string;
}

const github = githubRoutes.map(({ method, path, params }): Exchange => (
  { method, path, status: 200, body: JSON.stringify({ data: params, status: 200 }) }
));

/** Requests in a batch: each GitHub route once. */
export const BATCH = github.length;

/** Each kind of work, with as many `batches` as make a turn of 10 ms or so. */
export const WORK = {
  text: {
    title: "static route, text",
    batches: 100,
    exchanges: [{ method: "GET", path: "/hello", status: 200, body: "Hello" }],
  },
  github: { title: "203 GitHub routes, params as JSON", batches: 20, exchanges: github },
  middleware: { title: "the same under 5 pass-through middleware", batches: 20, exchanges: github },
  awaiting: { title: "the same under 5 async middleware", batches: 10, exchanges: github },
  thrown: {
    title: "a thrown 404 as JSON",
    batches: 5,
    exchanges: [
      {
        method: "GET",
        path: "/users/7",
        status: 404,
        body: '{"errors":"no such user","status":404}',
      },
    ],
  },
};

export const CONTENDERS = ["Sluice", "Hono", "h3", "Elysia"];

export async function loadApps(contender: string): Promise<Apps> {
  return (await import(`../apps/${contender.toLowerCase()}.ts`)).apps;
}

export async function checkAnswer(response: Response, { path, status, body }: Exchange) {
  // Contenders order the params' keys differently.
  const parse = (text: string) => text.startsWith("{") ? JSON.parse(text) : text;
  const answer = [path, response.status, parse(await response.text())];
  assert.deepEqual(answer, [path, status, parse(body)]);
}
