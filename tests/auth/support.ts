import { json, readJson, Router, text } from "@sluice/http";
import { jwtAuth, session } from "@sluice/http/auth";
import { SignJWT } from "jose";
import { z } from "zod";
import { captureLogs } from "../support/logs.ts";
import { call } from "../support/server.ts";

export const SECRET = "0123456789abcdef0123456789abcdef";
export const OTHER_SECRET = "fedcba9876543210fedcba9876543210";
export const NAMES = { issuer: "https://issuer.test", audience: "api" };

/** A site whose routes each do one thing with the session. `hold` makes `?slow` requests wait. */
export function site(options = {}, routerOptions = {}) {
  const { logger, lines } = captureLogs();
  const router = new Router({ logger, ...routerOptions });
  let gate;
  const schema = z.looseObject({ user: z.string() });
  router.with(session({ secrets: [SECRET], schema, ...options }), async (_request, ctx, next) => {
    if (ctx.query.has("slow")) {
      gate.entered.resolve();
      await gate.released.promise;
    }
    return next();
  })
    .get("/me", (_request, ctx) => json(ctx.state.session.data ?? null))
    .get("/id", (_request, ctx) => json(ctx.state.session.id ?? null))
    .get("/public", () => json("for all"))
    .post("/start", async (request, ctx) => json(ctx.state.session.start(await readJson(request))))
    .post(
      "/update",
      async (request, ctx) => json(ctx.state.session.update(await readJson(request))),
    )
    .post("/restart", (_request, { state }) => json(state.session.start(state.session.data)))
    .post("/end", (_request, ctx) => json(ctx.state.session.end()));
  function hold() {
    gate = { entered: Promise.withResolvers(), released: Promise.withResolvers() };
    return { entered: gate.entered.promise, release: gate.released.resolve };
  }
  return Object.assign(router, { lines, hold });
}

/** A client that keeps one cookie, as a browser would, but never lets it expire. */
export class Visitor {
  constructor(public app, public cookie = "") {}

  async send(method, path, body?, headers = {}) {
    const response = await call(this.app, path, {
      method,
      body: body && JSON.stringify(body),
      headers: { cookie: this.cookie, "content-type": "application/json", ...headers },
    });
    for (const line of response.headers.getSetCookie()) {
      this.cookie = line.includes("Max-Age=0") ? "" : line.split(";")[0];
    }
    return response;
  }

  get = (path) => this.send("GET", path);
  post = (path, body?, headers?) => this.send("POST", path, body, headers);
  read = async (path = "/me") => (await (await this.get(path)).json()).data;
}

export async function signedIn(app, user = "ada") {
  const visitor = new Visitor(app);
  await visitor.post("/start", { user });
  return visitor;
}

/** Stops `Date`, until it is disposed. Timers keep running. */
export function stoppedClock(now = Date.now()) {
  const Real = Date;
  globalThis.Date = class extends Real {
    constructor(...args) {
      super(...(args.length > 0 ? args : [now]));
    }
    static override now = () => now;
  };
  return {
    advance: (ms) => void (now += ms),
    [Symbol.dispose]: () => void (globalThis.Date = Real),
  };
}

/** Gives a function that sends a token to a route behind `jwtAuth`. */
export function guarded(options) {
  const { logger, lines } = captureLogs();
  const tokens = jwtAuth({ ...NAMES, ...options });
  const router = new Router({ logger });
  router.with(tokens).get("/", (_request, ctx) => json(ctx.state.claims ?? null));
  const send = (token?) =>
    call(router, "/", { headers: token === undefined ? {} : { authorization: `Bearer ${token}` } });
  return { send, status: async (token) => (await send(token)).status, tokens, lines };
}

/** A token that is valid for a day, unless `claims` says otherwise. */
export function tokenFor(key, header, claims = {}) {
  const exp = Math.floor(Date.now() / 1000) + 86_400;
  return new SignJWT({ iss: NAMES.issuer, aud: NAMES.audience, sub: "ada", exp, ...claims })
    .setProtectedHeader(header).sign(key);
}

/** A site where a GET of `/app/in?user=…` or `/app/out` signs in or out. It shows the user. */
export const siteByGet = (options) =>
  new Router().use(session({ secrets: SECRET, ...options })).get(
    "/app/:action",
    (_request, { params, query, state: { session } }) => {
      if (params.action === "in") session.start({ user: query.get("user") });
      if (params.action === "out") session.end();
      return text(session.data?.user ?? "guest");
    },
  );
