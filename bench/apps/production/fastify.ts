import cors from "@fastify/cors";
import files from "@fastify/static";
import Fastify from "fastify";
import type { z } from "zod";
import {
  findUser,
  Order,
  ORIGIN,
  quote,
  QuoteAnswer,
  save,
  SECURITY_HEADERS,
  Shop,
  type Start,
} from "./shared.ts";

interface Input {
  Params: z.infer<typeof Shop>;
  Body: z.infer<typeof Order>;
}

export const start: Start = async (root) => {
  const app = Fastify({
    logger: true,
    // Its own request log has two lines for each request.
    disableRequestLogging: true,
    requestIdHeader: "x-request-id",
    genReqId: () => crypto.randomUUID(),
  });
  app.setValidatorCompiler<z.ZodType>(({ schema }) => (input) => {
    const { data, error } = schema.safeParse(input);
    return error ? { error } : { value: data };
  });
  app.setSerializerCompiler<z.ZodType>(({ schema }) => (data) =>
    JSON.stringify(schema.parse(data))
  );
  app.addHook("onRequest", (request, reply, done) => {
    reply.header("x-request-id", request.id).headers(SECURITY_HEADERS);
    done();
  });
  app.addHook("onResponse", ({ log, method, url, ip }, { statusCode, elapsedTime }, done) => {
    log.info(
      { method, path: url, status: statusCode, duration: elapsedTime, address: ip },
      "request",
    );
    done();
  });
  await app.register(cors, { origin: [ORIGIN] });
  await app.register(files, { root, prefix: "/static/" });
  app.get<{ Params: { id: string } }>("/users/:id", async ({ params }) => {
    return { data: await findUser(params.id), status: 200 };
  });
  app.post<Input>(
    "/shops/:shop/orders",
    { schema: { body: Order } },
    async ({ params, body }, reply) => {
      const data = await save(params.shop, body);
      reply.code(201);
      return { data, status: 201 };
    },
  );
  const schema = { params: Shop, body: Order, response: { 200: QuoteAnswer } };
  app.post<Input>("/shops/:shop/quotes", { schema }, async ({ params, body }) => {
    return { data: await quote(params.shop, body), status: 200 };
  });
  return Number(new URL(await app.listen({ host: "127.0.0.1", port: 0 })).port);
};
