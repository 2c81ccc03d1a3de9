import { mkdirSync } from "node:fs";
import { DatabaseSync } from "node:sqlite";
import { createLogger, EventHub, type Logger } from "@sluice/http";
import type { Config } from "./config.ts";

/** What all requests share. Handlers get it as `ctx.app`. */
export class App {
  readonly config: Config;
  readonly logger: Logger;
  readonly db: DatabaseSync;
  readonly filesDir: string;
  readonly hub = new EventHub({ replay: 1000 });

  constructor(config: Config, logger: Logger = createLogger()) {
    this.config = config;
    this.logger = logger;
    this.filesDir = `${config.dataDir}/files`;
    mkdirSync(this.filesDir, { recursive: true, mode: 0o700 });
    this.db = new DatabaseSync(`${config.dataDir}/tracker.db`);
    this.db.exec(`
      pragma journal_mode = wal;
      create table if not exists users (
        id text primary key, name text not null unique, role text not null, hash text not null
      );
      create table if not exists issues (
        id integer primary key autoincrement, title text not null, text text not null,
        state text not null default 'open', author text not null references users (name)
      );
      create table if not exists attachments (
        id text primary key, name text not null, size integer not null,
        issueId integer not null references issues on delete cascade
      );
      create index if not exists attachmentsByIssue on attachments (issueId);
    `);
  }

  async close(): Promise<void> {
    await this.hub.close();
    this.db.close();
  }
}
