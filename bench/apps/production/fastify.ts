import cors from "@fastify/cors";
import files from "@fastify/static";
import Fastify from "fastify";
import { findUser, Order, ORIGIN, save, SECURITY_HEADERS, type Start } from "./shared.ts";

export const start: Start = async (root) => {
  const app = Fastify({
    logger: true,
    // Its own request log has two lines for each request.
    disableRequestLogging: true,
    requestIdHeader: "x-request-id",
    genReqId: () => crypto.randomUUID(),
  });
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
  app.post<{ Params: { shop: string } }>("/shops/:shop/orders", async ({ params, body }, reply) => {
    const data = await save(params.shop, Order.parse(body));
    reply.code(201);
    return { data, status: 201 };
  });
  return Number(new URL(await app.listen({ host: "127.0.0.1", port: 0 })).port);
};
