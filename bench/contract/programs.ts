// The same API in each toolkit, as source text. An endpoint has a param, a three-field body and a
// three-field result, each its own Zod object; a handler reads its input, and a client calls it.

/** Endpoints in each router, group or contract. */
const GROUP = 10;

const range = (length: number, from = 0) => Array.from({ length }, (_, index) => from + index);
const lines = (numbers: number[], line: (n: number) => string) => numbers.map(line).join("\n");
const groups = (count: number, text: (g: number, members: number[]) => string) =>
  lines(range(count / GROUP), (g) => text(g, range(GROUP, g * GROUP)));
const groupOf = (n: number) => Math.floor(n / GROUP);

const schemas = (count: number) =>
  `import { z } from "zod";\n` +
  lines(range(count), (n) =>
    `const P${n} = z.object({ id: z.string() });
    const B${n} = z.object({ name${n}: z.string(), count: z.number(), done: z.boolean() });
    const R${n} = z.object({ id: z.string(), title${n}: z.string(), count: z.number() });`);

const body = (n: number) => `{ name${n}: "a", count: 1, done: true }`;
const result = (n: number, params = "params", body = "body") =>
  `({ id: ${params}.id, title${n}: ${body}.name${n}, count: ${body}.count })`;
const calls = (count: number, call: (n: number) => string) =>
  lines(
    range(count),
    (n) => `export async function call${n}(): Promise<string> { return ${call(n)}.title${n}; }`,
  );

/** For each contender, the program with `count` endpoints. */
export const PROGRAMS: Record<string, (count: number) => string> = {
  "Zod alone": (count) =>
    `${schemas(count)}
    ${
      lines(range(count), (n) =>
        `const h${n} = (params: z.output<typeof P${n}>, body: z.output<typeof B${n}>): z.input<typeof R${n}> => ${
          result(n)
        };`)
    }
    ${calls(count, (n) => `h${n}({ id: "a" }, ${body(n)})`)}`,

  Sluice: (count) =>
    `import { implement } from "./sluice/api/mod.js";
    import { createClient } from "./sluice/client/mod.js";
    import { endpoint } from "./sluice/contract/mod.js";
    import { Router } from "./sluice/router/mod.js";
    ${schemas(count)}
    const contract = { ${
      groups(count, (g, members) =>
        `g${g}: { ${
          lines(
            members,
            (n) =>
              `e${n}: endpoint("POST /g${g}/e${n}/:id", { params: P${n}, body: B${n}, response: R${n} }),`,
          )
        } },`)
    } };
    const router = new Router();
    ${
      groups(
        count,
        (g, members) =>
          `implement(router, contract.g${g}, { ${
            lines(members, (n) => `e${n}: ({ params, body }) => ${result(n)},`)
          } });`,
      )
    }
    const client = createClient(contract);
    ${
      calls(
        count,
        (n) => `(await client.g${groupOf(n)}.e${n}({ params: { id: "a" }, body: ${body(n)} }))`,
      )
    }`,

  oRPC: (count) =>
    `import { os, type RouterClient } from "@orpc/server";
    ${schemas(count)}
    const router = { ${
      groups(count, (g, members) =>
        `g${g}: { ${
          lines(members, (n) =>
            `e${n}: os.route({ method: "POST", path: "/g${g}/e${n}/{id}", inputStructure: "detailed" })
          .input(z.object({ params: P${n}, body: B${n} })).output(R${n})
          .handler(({ input: { params, body } }) => ${result(n)}),`)
        } },`)
    } };
    declare const client: RouterClient<typeof router>;
    ${
      calls(
        count,
        (n) => `(await client.g${groupOf(n)}.e${n}({ params: { id: "a" }, body: ${body(n)} }))`,
      )
    }`,

  Elysia: (count) =>
    `import { treaty } from "@elysiajs/eden";
    import { Elysia } from "elysia";
    ${schemas(count)}
    ${
      groups(count, (g, members) =>
        `const g${g} = new Elysia({ prefix: "/g${g}" })${
          lines(members, (n) =>
            `.post("/e${n}/:id", ({ params, body }) => ${
              result(n)
            }, { params: P${n}, body: B${n}, response: R${n} })`)
        };`)
    }
    const app = new Elysia()${groups(count, (g) => `.use(g${g})`)};
    const client = treaty<typeof app>("");
    ${
      calls(count, (n) => `(await client.g${groupOf(n)}.e${n}({ id: "a" }).post(${body(n)})).data!`)
    }`,

  Hono: (count) =>
    `import { sValidator } from "@hono/standard-validator";
    import { Hono } from "hono";
    import { hc, parseResponse } from "hono/client";
    ${schemas(count)}
    ${
      groups(count, (g, members) =>
        `const g${g} = new Hono()${
          lines(members, (n) =>
            `.post("/e${n}/:id", sValidator("param", P${n}), sValidator("json", B${n}),
          (c) => c.json(R${n}.parse(${result(n, 'c.req.valid("param")', 'c.req.valid("json")')})))`)
        };`)
    }
    const app = new Hono()${groups(count, (g) => `.route("/g${g}", g${g})`)};
    const client = hc<typeof app>("");
    ${
      calls(count, (n) =>
        `(await parseResponse(client.g${
          groupOf(n)
        }.e${n}[":id"].$post({ param: { id: "a" }, json: ${body(n)} })))`)
    }`,
};
