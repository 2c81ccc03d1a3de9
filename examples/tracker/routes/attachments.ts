import { open, rm } from "node:fs/promises";
import { NotFoundError, sendFile } from "@sluice/http";
import { implement } from "@sluice/http/api";
import type { Auth } from "../auth.ts";
import { Attachment, attachments } from "../contract.ts";
import { findIssue, watchers } from "./issues.ts";

export function attachmentRoutes({ signedIn }: Auth): void {
  implement(signedIn, attachments, {
    async upload({ params, query: { name }, request }, { app }) {
      findIssue(app, params.id);
      const id = crypto.randomUUID();
      const path = `${app.filesDir}/${id}`;
      try {
        // On Deno, writeFile hides why reading failed.
        await using file = await open(path, "a");
        for await (const chunk of request.body ?? []) await file.appendFile(chunk);
        const { size } = await file.stat();
        findIssue(app, params.id); // An admin may have removed it during the upload.
        const sql = "insert into attachments values (?, ?, ?, ?)";
        app.db.prepare(sql).run(id, name, size, params.id);
        watchers(app).broadcast({ event: "attached", data: params });
        return { id, name, size };
      } catch (error) {
        await rm(path, { force: true });
        throw error;
      }
    },
    listAttachments({ params }, { app }) {
      const { id } = findIssue(app, params.id);
      const sql = "select * from attachments where issueId = ? order by rowid";
      return app.db.prepare(sql).all(id).map((row) => Attachment.parse(row));
    },
    download({ params, request }, { app }) {
      const row = app.db.prepare("select * from attachments where id = ?").get(params.id);
      if (!row) throw new NotFoundError("there is no such attachment");
      const { id, name } = Attachment.parse(row);
      return sendFile(request, `${app.filesDir}/${id}`, { name });
    },
  });
}
