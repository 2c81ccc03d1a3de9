// The server and its clients both import this file, so it holds no server code.
import { endpoint, group } from "@sluice/http/contract";
import {
  ConflictError,
  DuplicateError,
  ForbiddenError,
  NotFoundError,
  UnauthenticatedError,
} from "@sluice/http/errors";
import * as z from "zod";

export const User = z.object({
  id: z.string(),
  name: z.string(),
  role: z.enum(["admin", "member"]),
}).meta({ id: "User" });

const Credentials = z.object({
  name: z.string().regex(/^[a-z0-9_-]{2,30}$/, "use 2 to 30 of a-z, 0-9, _ and -"),
  password: z.string().min(12, "use at least 12 characters").max(200),
}).meta({ id: "Credentials" });

export const guests = group({ tags: ["Accounts"] }, {
  signUp: endpoint("POST /users", {
    body: Credentials,
    status: 201,
    response: User,
    errors: [DuplicateError],
  }),
  signIn: endpoint("POST /session", {
    body: Credentials,
    response: User,
    errors: [UnauthenticatedError],
  }),
});

export const account = group({ tags: ["Accounts"] }, {
  me: endpoint("GET /me", { response: User }),
  signOut: endpoint("DELETE /session"),
  createToken: endpoint("POST /tokens", {
    summary: "Make a token that works for one day",
    status: 201,
    response: z.string(),
    errors: [ForbiddenError],
  }),
});

export const Issue = z.object({
  id: z.int(),
  title: z.string(),
  text: z.string(),
  state: z.enum(["open", "closed"]),
  author: z.string(),
}).meta({ id: "Issue" });

export const NewIssue = z.object({
  title: z.string().trim().min(1, "write a title").max(200, "use at most 200 characters"),
  text: z.string().max(10_000, "use at most 10,000 characters").default(""),
});

const IssueId = z.object({ id: z.int() }).meta({ id: "IssueId" });

export const IssueClosedError = ConflictError.define("ISSUE_CLOSED");

export const issues = group({ tags: ["Issues"] }, {
  listIssues: endpoint("GET /issues", {
    query: z.object({ before: z.int().optional(), limit: z.int().min(1).max(100).default(20) }),
    response: z.object({ items: z.array(Issue), next: z.int().optional() }),
  }),
  createIssue: endpoint("POST /issues", { body: NewIssue, status: 201, response: Issue }),
  createIssueOnce: endpoint("POST /issues/once", {
    body: NewIssue,
    status: 201,
    response: Issue,
    idempotent: true,
  }),
  readIssue: endpoint("GET /issues/:id", {
    params: IssueId,
    response: Issue,
    errors: [NotFoundError],
  }),
  closeIssue: endpoint("POST /issues/:id/close", {
    params: IssueId,
    errors: [NotFoundError, IssueClosedError],
  }),
  watchIssues: endpoint("GET /issues/events", {
    events: { created: Issue, closed: IssueId, removed: IssueId, attached: IssueId },
  }),
});

export const Attachment = z.object({
  id: z.string(),
  name: z.string(),
  size: z.int(),
}).meta({ id: "Attachment" });

export const attachments = group({ tags: ["Attachments"] }, {
  upload: endpoint("POST /issues/:id/attachments", {
    params: IssueId,
    query: z.object({ name: z.string().min(1).max(200) }),
    body: Request,
    limits: { body: 100 * 1024 ** 2, time: 600_000 },
    status: 201,
    response: Attachment,
    errors: [NotFoundError],
  }),
  listAttachments: endpoint("GET /issues/:id/attachments", {
    params: IssueId,
    response: z.array(Attachment),
    errors: [NotFoundError],
  }),
  download: endpoint("GET /attachments/:id", { response: Response, errors: [NotFoundError] }),
});

export const admin = group({ tags: ["Issues"] }, {
  removeIssue: endpoint("DELETE /issues/:id", { params: IssueId, errors: [NotFoundError] }),
});

export const tracker = { ...guests, ...account, ...issues, ...attachments, ...admin };
