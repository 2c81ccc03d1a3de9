// Imports a framework, registers the GitHub routes and answers one request, in a new process.
import { githubRoutes } from "../../tests/support/github_routes.ts";

const builders = {
  async Sluice(from: string) {
    const { Router } = await import(from);
    const router = new Router();
    for (const { method, pattern } of githubRoutes) {
      const echo = (_: Request, ctx: { params: unknown }) => Response.json(ctx.params);
      router.add({ method, pattern, handlers: [echo] });
    }
    return router;
  },
  async Hono(from: string) {
    const { Hono } = await import(from);
    const app = new Hono();
    for (const { method, pattern } of githubRoutes) {
      app.on(method, pattern, (c: { req: { param(): unknown } }) => Response.json(c.req.param()));
    }
    return app;
  },
};

const [name, from] = Deno.args;
// The runtime loads these on first use, whoever uses them.
await new Response(new Request("http://localhost/").url).text();

const start = performance.now();
const app = await builders[name as keyof typeof builders](from);
const body = await (await app.fetch(new Request("http://localhost/users/ada"))).text();
const elapsed = performance.now() - start;
if (body !== '{"user":"ada"}') throw new Error(`wrong answer: ${body}`);
console.log(elapsed);
