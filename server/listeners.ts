import { ConfigError } from "../errors/built_in.ts";
import type { Address, Engine, Listener, Process, Service } from "../runtime/engine.ts";
import { requirePort, type ServeOptions } from "./options.ts";

interface Plan extends Address {
  readonly tls?: Tls;
}

interface Tls {
  cert: string;
  key: string;
  source: string;
}

/** The ports of one server: all that its options ask for, or none. */
export class Ports {
  readonly listeners: Listener[] = [];
  /** Settles once all are bound. There is none if they were bound at once. */
  readonly binding: Promise<void> | undefined;
  readonly #plans: Plan[];

  constructor(options: ServeOptions, engine: Engine, process: Process, service: Service) {
    const plans = this.#plans = plansFor(options, process);
    // A port is let go only some time after its server stops, so the second is tried first.
    for (const plan of plans.slice(1)) attempt(plan, () => engine.check(plan));
    try {
      for (const plan of plans) {
        this.listeners.push(attempt(plan, () => engine.listen(plan, service)));
      }
    } catch (error) {
      this.#cut();
      throw error;
    }
    if (this.listeners.some(({ ready }) => ready)) this.binding = this.#bind();
  }

  /** Where each listener is. */
  get places(): { url: string; host: string; port: number }[] {
    return this.#plans.map(({ hostname, port: asked, tls }, index) => {
      const { bound } = this.listeners[index];
      if (bound === undefined && asked === 0) {
        throw new TypeError(
          "the port is not known yet: await server.ready before you read its URL",
        );
      }
      const { host, port } = bound ?? { host: hostname, port: asked };
      const url = port === 0 ? `unix:${host}` : `http${tls ? "s" : ""}://${authority(host, port)}`;
      return { url, host, port };
    });
  }

  async #bind(): Promise<void> {
    const results = await Promise.allSettled(this.listeners.map(({ ready }) => ready));
    for (const [index, result] of results.entries()) {
      if (result.status === "fulfilled") continue;
      await this.#cut();
      throw explain(this.#plans[index], result.reason);
    }
  }

  #cut(): Promise<unknown> {
    return Promise.all(this.listeners.map((listener) => listener.cut()));
  }
}

function plansFor(options: ServeOptions, process: Process): Plan[] {
  const hostname = options.host ?? "127.0.0.1";
  const port = requirePort("port", options.port ?? 8080);
  const tls = tlsFor(options, process);
  if (options.httpsPort === undefined) return [{ hostname, port, tls }];

  const httpsPort = requirePort("httpsPort", options.httpsPort);
  if (!tls) throw new ConfigError("httpsPort needs a certificate: give certFile and keyFile");
  if (httpsPort === port && port !== 0) {
    throw new ConfigError(`port and httpsPort are both ${port}: for HTTPS alone, omit httpsPort`);
  }
  return [{ hostname, port }, { hostname, port: httpsPort, tls }];
}

function tlsFor(options: ServeOptions, process: Process): Tls | undefined {
  const cert = readPem(process, "cert", options.cert, options.certFile);
  const key = readPem(process, "key", options.key, options.keyFile);
  if (cert === undefined && key === undefined) return undefined;
  if (cert === undefined) {
    throw new ConfigError("the key has no certificate: give certFile or cert");
  }
  if (key === undefined) throw new ConfigError("the certificate has no key: give keyFile or key");
  const source = `certificate ${options.certFile ?? "(cert)"} and key ${
    options.keyFile ?? "(key)"
  }`;
  return { cert, key, source };
}

function readPem(process: Process, name: string, text?: string, file?: string): string | undefined {
  if (text !== undefined && file !== undefined) {
    throw new ConfigError(`both ${name} and ${name}File are given: keep one`);
  }
  try {
    text = file === undefined ? text : process.readText(file);
  } catch (cause) {
    throw new ConfigError(`cannot read ${name}File ${file}: ${(cause as Error).message}`, {
      cause,
    });
  }
  // A runtime would take an empty pair to mean plain HTTP.
  if (text?.trim() === "") throw new ConfigError(`${file ? `${name}File ${file}` : name} is empty`);
  return text?.replace(/^\ufeff/, "");
}

function attempt<T>(plan: Plan, action: () => T): T {
  try {
    return action();
  } catch (cause) {
    throw explain(plan, cause);
  }
}

function explain({ hostname, port, tls }: Plan, cause: unknown): ConfigError {
  const { name, message, code } = cause as Error & { code?: string };
  let reason = message;
  if (name === "AddrInUse" || code === "EADDRINUSE") reason = `port ${port} is already in use`;
  else if (/key.*mismatch/i.test(message)) reason = `${tls?.source} do not match`;
  else if (tls && /certificate|key/i.test(message)) reason = `${message} (${tls.source})`;
  return new ConfigError(`cannot listen on ${authority(hostname, port)}: ${reason}`, { cause });
}

function authority(host: string, port: number): string {
  return host.includes(":") ? `[${host}]:${port}` : `${host}:${port}`;
}
