import { NotFoundError } from "@sluice/http";
import { implement } from "@sluice/http/api";
import type { z } from "zod";
import type { App } from "../app.ts";
import type { Auth } from "../auth.ts";
import { Issue, IssueClosedError, issues } from "../contract.ts";

export function findIssue(app: App, id: number): z.infer<typeof Issue> {
  const row = app.db.prepare("select * from issues where id = ?").get(id);
  if (!row) throw new NotFoundError(`there is no issue ${id}`);
  return Issue.parse(row);
}

export function issueRoutes({ signedIn }: Auth): void {
  implement(signedIn, issues, {
    listIssues({ query: { before = Number.MAX_SAFE_INTEGER, limit } }, { app }) {
      const sql = "select * from issues where id < ? order by id desc limit ?";
      // One extra row tells whether there is another page.
      const rows = app.db.prepare(sql).all(before, limit + 1);
      const items = rows.slice(0, limit).map((row) => Issue.parse(row));
      return { items, next: rows.length > limit ? items[limit - 1].id : undefined };
    },
    createIssue({ body }, { app, state }) {
      const sql = "insert into issues (title, text, author) values (?, ?, ?) returning *";
      const issue = Issue.parse(app.db.prepare(sql).get(body.title, body.text, state.user.name));
      app.hub.broadcast({ event: "created", data: issue });
      return issue;
    },
    readIssue: ({ params }, { app }) => findIssue(app, params.id),
    closeIssue({ params: { id } }, { app }) {
      if (findIssue(app, id).state === "closed") {
        throw new IssueClosedError(`issue ${id} is already closed`);
      }
      app.db.prepare("update issues set state = 'closed' where id = ?").run(id);
      app.hub.broadcast({ event: "closed", data: { id } });
    },
    watchIssues: ({ request }, ctx) => ctx.app.hub.connect(request, ctx),
  });
}
