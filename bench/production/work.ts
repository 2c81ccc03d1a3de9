// The rows and the columns of the production benchmark.
import { ORIGIN } from "../apps/production/shared.ts";
import type { Load } from "../lib/wrk.ts";

export interface Framework {
  title: string;
  /** Its file in apps/production. */
  app: string;
  variant?: string;
  /** Whether Sluice's figures are compared with its own. */
  isPeer?: boolean;
  /** Whether it runs only when it is named. */
  isExtra?: boolean;
}

export interface Work {
  title: string;
  load: Load;
  status: number;
  body: string;
  /** The headers that its answer may have, beyond those of every answer. */
  extraHeaders?: string[];
  /** A request body that must be refused. */
  invalidBody?: string;
  /** The apps that cannot do it. */
  without?: string[];
  /** Whether it runs only when it is named. */
  isExtra?: boolean;
}

export const FRAMEWORKS: Record<string, Framework> = {
  "sluice": { title: "Sluice", app: "sluice" },
  "hono": { title: "Hono", app: "hono", isPeer: true },
  "fastify": { title: "Fastify", app: "fastify", isPeer: true },
  "elysia": { title: "Elysia", app: "elysia", isPeer: true },
  "by-hand": { title: "By hand", app: "by_hand" },
  "eight": { title: "Sluice, eight middleware", app: "sluice", variant: "eight", isExtra: true },
};

const LINE = "0123456789abcde\n";
export const FILES = { "small.css": LINE.repeat(256), "large.js": LINE.repeat(65_536) };

const order = { item: "lamp", quantity: 2, tags: ["gift", "fragile"] };
const invalidBody = JSON.stringify({ ...order, quantity: 0 });

function get(path: string, headers = {}): Load {
  return { method: "GET", path, headers: { origin: ORIGIN, ...headers } };
}

function post(path: string): Load {
  const headers = { origin: ORIGIN, "content-type": "application/json" };
  return { method: "POST", path, headers, body: JSON.stringify(order) };
}

function file(title: string, name: keyof typeof FILES, connections?: number): Work {
  return {
    title,
    load: { ...get(`/static/${name}`), connections },
    status: 200,
    body: FILES[name],
    extraHeaders: ["accept-ranges", "cache-control", "etag", "last-modified"],
    without: ["elysia", "by_hand"],
  };
}

const user = {
  status: 200,
  body: JSON.stringify({ data: { id: "7", name: "Ada", roles: ["admin"] }, status: 200 }),
};

export const WORK: Record<string, Work> = {
  "get": { title: "GET", load: get("/users/7"), ...user },
  "post": {
    title: "POST",
    load: post("/shops/7/orders"),
    status: 201,
    body: JSON.stringify({ data: { shop: "7", ...order }, status: 201 }),
    invalidBody,
  },
  "contract": {
    title: "Contract",
    load: post("/shops/7/quotes"),
    status: 200,
    body: JSON.stringify({ data: { shop: "7", item: "lamp", price: 50 }, status: 200 }),
    invalidBody,
    without: ["by_hand"],
  },
  "file": file("File, 4 KiB", "small.css"),
  // With 64 connections, much of a short turn would go into responses that its end cuts off.
  "large-file": file("File, 1 MiB", "large.js", 8),
  // Deno sends a response in one write only if it fits the connection's buffer. That has 512 bytes,
  // which the plain GET just exceeds, and doubles for headers that are longer than it.
  "long-id": {
    title: "GET, long request id",
    load: get("/users/7", { "x-request-id": "7".repeat(100) }),
    ...user,
    isExtra: true,
  },
};
