import { rm } from "node:fs/promises";
import { ForbiddenError, provide } from "@sluice/http";
import { implement } from "@sluice/http/api";
import type { Auth } from "../auth.ts";
import { admin } from "../contract.ts";
import { findIssue, watchers } from "./issues.ts";

export function adminRoutes({ signedIn }: Auth): void {
  const admins = signedIn.with(provide((_request, { state }) => {
    if (state.user.role !== "admin") throw new ForbiddenError("only an admin may do this");
  }, { errors: [ForbiddenError] }));

  implement(admins, admin, {
    async removeIssue({ params }, { app }) {
      const { id } = findIssue(app, params.id);
      const files = app.db.prepare("select id from attachments where issueId = ?").all(id);
      app.db.prepare("delete from issues where id = ?").run(id);
      watchers(app).broadcast({ event: "removed", data: { id } });
      for (const file of files) await rm(`${app.filesDir}/${file.id}`, { force: true });
    },
  });
}
