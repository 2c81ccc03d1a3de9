import { NotFoundError } from "@sluice/http";
import { implement, typedHub } from "@sluice/http/api";
import { idempotency } from "@sluice/http/idempotency";
import type { z } from "zod";
import type { App } from "../app.ts";
import type { Auth } from "../auth.ts";
import { Issue, IssueClosedError, issues, type NewIssue } from "../contract.ts";

export const watchers = (app: App) => typedHub(app.hub, issues.watchIssues);

export function findIssue(app: App, id: number): z.infer<typeof Issue> {
  const row = app.db.prepare("select * from issues where id = ?").get(id);
  if (!row) throw new NotFoundError(`there is no issue ${id}`);
  return Issue.parse(row);
}

function addIssue(app: App, body: z.infer<typeof NewIssue>, author: string): z.infer<typeof Issue> {
  const sql = "insert into issues (title, text, author) values (?, ?, ?) returning *";
  const issue = Issue.parse(app.db.prepare(sql).get(body.title, body.text, author));
  watchers(app).broadcast({ event: "created", data: issue });
  return issue;
}

export function issueRoutes({ signedIn }: Auth): void {
  implement(signedIn.with(idempotency({ scope: (_request, ctx) => ctx.state.user.id })), issues, {
    listIssues({ query: { before = Number.MAX_SAFE_INTEGER, limit } }, { app }) {
      const sql = "select * from issues where id < ? order by id desc limit ?";
      // One extra row tells whether there is another page.
      const rows = app.db.prepare(sql).all(before, limit + 1);
      const items = rows.slice(0, limit).map((row) => Issue.parse(row));
      return { items, next: rows.length > limit ? items[limit - 1].id : undefined };
    },
    createIssue: ({ body }, { app, state }) => addIssue(app, body, state.user.name),
    createIssueOnce: ({ body }, { app, state }) => addIssue(app, body, state.user.name),
    readIssue: ({ params }, { app }) => findIssue(app, params.id),
    closeIssue({ params: { id } }, { app }) {
      if (findIssue(app, id).state === "closed") {
        throw new IssueClosedError(`issue ${id} is already closed`);
      }
      app.db.prepare("update issues set state = 'closed' where id = ?").run(id);
      watchers(app).broadcast({ event: "closed", data: { id } });
    },
    watchIssues: ({ request }, ctx) => ctx.app.hub.connect(request, ctx),
  });
}
