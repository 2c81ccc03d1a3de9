// A service that uses the package as a project would: type-checked by tsc, and run from the tarball.
import {
  forward,
  json,
  NotFoundError,
  provide,
  readBytes,
  readiness,
  readParts,
  Router,
  sendFile,
} from "@sluice/http";
import { apiDocs, implement, openApi } from "@sluice/http/api";
import { jwtAuth, memorySessionStore, session } from "@sluice/http/auth";
import { makeCalls } from "./calls.ts";
import { contract } from "./contract.ts";

const SECRET = "a secret for tests, which protects nothing";
const INFO = { title: "Notes", version: "1.0.0" };
const tokens = jwtAuth({ secret: SECRET, issuer: "notes", audience: "notes" });
const router = new Router();

const api = router.group("/api").with(tokens).with(provide(() => ({ title: "Dr" })));
implement(api, contract, {
  read({ params: { id } }, ctx) {
    if (id !== 1) throw new NotFoundError("no such note");
    // @ts-expect-error: the state is typed
    ctx.state.title.toFixed;
    return { id, owner: `${ctx.state.title} ${ctx.state.claims.sub}`, at: new Date() };
  },
  add: ({ body }) => ({ id: 2, owner: "", at: new Date(body.at.getTime() + 1) }),
  attach: async ({ body }) => `${body.file.name}: ${await body.file.text()}`,
  async *watch() {
    for (const data of [1, 2]) yield { event: "count", data };
  },
});

for (const [prefix, store] of [["/cookie", undefined], ["/store", memorySessionStore()]] as const) {
  router.group(prefix).with(session<{ user: string }>({ secrets: SECRET, store }))
    .post("/", async (_request, ctx) => json(await ctx.state.session.start({ user: "ada" })))
    .get("/", (_request, ctx) => json(ctx.state.session.data?.user ?? null));
}

router
  .get("/calls", async (_request, ctx) => {
    return json(await makeCalls(`${ctx.url.origin}/api`, await tokens.sign({ sub: "ada" })));
  })
  .get("/document", () => json(openApi(router, INFO)))
  .get("/docs", apiDocs(router, INFO))
  .get("/ready", readiness({ fine() {} }))
  .get("/unready", readiness({ fine() {}, database: () => Promise.reject(new Error("down")) }))
  .post("/bytes", async (request) => json([...await readBytes(request, { limit: 4 })]))
  .post("/parts", async (request) => {
    const parts: string[] = [];
    for await (const part of readParts(request)) {
      parts.push(part.kind === "field" ? part.value : await new Response(part.stream).text());
    }
    return json(parts);
  })
  .post("/forward", (request, ctx) => forward(request, ctx.url.origin, { path: "/bytes" }))
  .get("/file", (request) => sendFile(request, "report.txt", { name: "Résumé.txt" }));

export default router;
