/** The values of `sslMode`. Each says the least that the connection guarantees. */
export type SslMode = "disable" | "require" | "verify-ca" | "verify-full";

/** Every `sslmode` that libpq, `pg` or `postgres` takes, and what it guarantees. */
const GUARANTEES = {
  "disable": "disable",
  "allow": "disable",
  "prefer": "disable",
  "no-verify": "require",
  "require": "require",
  "verify-ca": "verify-ca",
  "verify-full": "verify-full",
} as const;

const SSL_OFF = ["", "0", "false", "disable"];

/** A value of `sslmode` in a URL. */
export type DriverSslMode = keyof typeof GUARANTEES;

/** All of them. */
export const SSL_MODES = Object.keys(GUARANTEES) as readonly DriverSslMode[];

/**
 * Where a connection keeps what was stated, if that is not its `sslMode`. Programs rely on `sslMode`
 * being one of four words, so it cannot say "prefer" or "nothing". A symbol is no setting, and
 * survives `{ ...connection, name }`.
 */
const STATED: unique symbol = Symbol("stated sslmode");

interface Tls<Mode> {
  readonly sslMode: Mode;
  readonly [STATED]?: { readonly mode: DriverSslMode | undefined; readonly readsAs: SslMode };
}

/**
 * The TLS properties of a connection. `inUrl` is the URL's `sslmode`, `extras` are its other query
 * parameters, and `setting` is a mode that was stated outside the URL.
 */
export function tlsOf(
  inUrl: DriverSslMode | undefined,
  extras: readonly string[],
  setting?: DriverSslMode,
): Tls<SslMode> {
  const query = new URLSearchParams(extras.join("&"));
  const mode = inUrl ?? (setting && !weakens(setting, query) ? setting : undefined);
  const demanded = ![...SSL_OFF, "allow", "prefer"].includes(sslOf(query));
  const sslMode = mode ? GUARANTEES[mode] : demanded ? "require" : "disable";
  if (mode === sslMode) return { sslMode };
  return { sslMode, [STATED]: Object.freeze({ mode, readsAs: sslMode }) };
}

/** The `sslmode` to give a driver. With none, the driver's own options and `PGSSLMODE` decide. */
export function statedMode(
  { sslMode, [STATED]: stated }: Partial<Tls<DriverSslMode | undefined>>,
): DriverSslMode | undefined {
  // They differ in a copy that was given another mode.
  return stated && stated.readsAs === sslMode ? stated.mode : sslMode;
}

/** The `ssl` parameter, which `pg` and `postgres` take beside `sslmode`. */
function sslOf(query: URLSearchParams): string {
  return query.getAll("ssl").at(-1)?.toLowerCase() ?? "";
}

/** Drivers let `sslmode` overrule the other ways in which a URL asks for TLS. */
function weakens(mode: DriverSslMode, query: URLSearchParams): boolean {
  const ssl = sslOf(query);
  // To `postgres`, ssl=true verifies the certificate and sslmode=require does not.
  if (["true", "1", "verify-ca", "verify-full"].includes(ssl)) return mode !== "verify-full";
  const encrypts = !SSL_OFF.includes(ssl) || query.get("sslnegotiation") === "direct" ||
    ["sslrootcert", "sslcert", "sslkey"].some((name) => query.get(name));
  return encrypts && (GUARANTEES[mode] === "disable" || mode === "no-verify");
}
