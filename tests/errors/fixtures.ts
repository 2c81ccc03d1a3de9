import { createServer, type Socket } from "node:net";
import { ClassifiedError, InternalError, NotFoundError } from "../../errors/mod.ts";

/** Keeps property tests repeatable. */
export const SEEDED = { seed: 20_261, numRuns: 200 };

const explode = () => {
  throw new Error("hostile-text");
};

/** Gives an object getters that throw. */
export function booby<T extends object>(target: T, ...keys: string[]): T {
  for (const key of keys) Object.defineProperty(target, key, { get: explode, enumerable: true });
  return target;
}

/** Values that break naive error handling, by name. */
export function hostileValues(): Record<string, unknown> {
  const { proxy: revoked, revoke } = Proxy.revocable({}, {});
  revoke();
  const cyclic: Record<string, unknown> = { big: 1n };
  cyclic.self = cyclic;
  const loop = new InternalError("a");
  loop.cause = new Error("b", { cause: loop });
  const endless = (): object => ({
    get cause() {
      return endless();
    },
  });
  const keys = ["name", "message", "stack", "cause", "code", "status", "id", "context", "time"];
  return {
    undefined: undefined,
    null: null,
    symbol: Symbol("s"),
    bigint: 10n,
    function: explode,
    nullPrototype: Object.create(null),
    revoked,
    cyclic,
    loop,
    endless: endless(),
    trapped: new Proxy({}, { get: explode, getPrototypeOf: explode, ownKeys: explode }),
    proxied: new Proxy(new NotFoundError("x"), {}),
    getters: booby(new Error("x"), ...keys),
    classifiedGetters: booby(new NotFoundError("x"), ...keys, "retryAfter", "details", "retryable"),
    prototypeOnly: Object.create(ClassifiedError.prototype),
    revokedCause: new NotFoundError("x", { cause: revoked }),
    badContext: new NotFoundError("x", { context: { cyclic, revoked, deep: booby({}, "a") } }),
    getterContext: new NotFoundError("x", { context: booby({}, "a") }),
    badFields: Object.assign(new NotFoundError("x"), { status: 200, message: 1n, retryAfter: NaN }),
    badMembers: Object.assign(new AggregateError([]), { errors: new Array(2 ** 32 - 1) }),
    frozen: Object.freeze(new InternalError("x")),
  };
}

/** Runs `use` with the URL of a TCP server that treats each connection with `treat`. */
export async function withSocket(
  treat: (socket: Socket) => void,
  use: (url: string) => Promise<void>,
) {
  const sockets: Socket[] = [];
  const server = createServer((socket) => {
    sockets.push(socket.on("error", () => {}));
    socket.once("data", () => treat(socket));
  });
  await new Promise<void>((resolve) => server.listen(0, "127.0.0.1", resolve));
  try {
    await use(`http://127.0.0.1:${(server.address() as { port: number }).port}/`);
  } finally {
    for (const socket of sockets) socket.destroy();
    await new Promise((resolve) => server.close(resolve));
  }
}

/** What a promise rejects with. */
export function rejection(promise: Promise<unknown>): Promise<unknown> {
  return promise.then(() => Promise.reject(new Error("expected a rejection")), (error) => error);
}
