// The cookie's format, version 1: "v1." and a compact JWE (dir, A256GCM) of a ticket as JSON.
import { compactDecrypt, CompactEncrypt } from "jose";
import { BoundedMap } from "../../internal/bounded_map.ts";

/** What a cookie holds. Times are milliseconds since 1970. */
export interface Ticket {
  readonly id: string;
  readonly startedAt: number;
  /** Kept beside `startedAt`, so that a longer `maxAge` brings no expired session back. */
  readonly expiresAt: number;
  /** When the cookie was last written. */
  readonly usedAt: number;
  /** The cookie's domain and path, such as `example.com/app`. A request does not tell them. */
  readonly scope?: string;
  /** The session's data, unless a store has it. */
  readonly data?: unknown;
}

/** A ticket that was read from a cookie. */
export interface Opened {
  readonly ticket: Ticket;
  /** Whether a secret other than the first one opened it. */
  readonly hasOldSecret: boolean;
  readonly openedAt: number;
}

/** A decrypted cookie. It stays text, so that no two requests share an object. */
interface Plain {
  readonly json: string;
  readonly hasOldSecret: boolean;
}

const PREFIX = "v1.";
const HEADER = { alg: "dir", enc: "A256GCM" };
const ALLOWED = {
  keyManagementAlgorithms: [HEADER.alg],
  contentEncryptionAlgorithms: [HEADER.enc],
};
/** The prefix, the header, four dots, the nonce and the tag. */
const OVERHEAD = PREFIX.length + 39 + 4 + 16 + 22;

/** What browsers keep of a cookie's name and value together. */
const MAX_COOKIE_BYTES = 4096;
/** The most cookies of one request that are decrypted. */
const MAX_COOKIES = 8;

const RECENT_BYTES = 8 * 1024 * 1024;
const RECENT_FOR = 300_000;

const encoder = new TextEncoder();
const decoder = new TextDecoder();

/** The most bytes of JSON that fit into a cookie of this name. */
export function roomIn(cookieName: string): number {
  return Math.floor((MAX_COOKIE_BYTES - cookieName.length - OVERHEAD) * 3 / 4);
}

/** Encrypts tickets, and opens those that were encrypted with the same secrets and cookie name. */
export class Seal {
  readonly #secrets: readonly Uint8Array<ArrayBuffer>[];
  readonly #name: string;
  readonly #keys: CryptoKey[] = [];
  /** Decrypting costs several times as much as the rest of a request, and cookies repeat. */
  readonly #recent = new BoundedMap<Plain>(RECENT_BYTES);

  constructor(secrets: readonly Uint8Array<ArrayBuffer>[], cookieName: string) {
    this.#secrets = secrets;
    this.#name = cookieName;
  }

  async close(ticket: Ticket): Promise<string> {
    let plain = encoder.encode(JSON.stringify(ticket));
    // The data has the first claim on the room.
    if (plain.length > roomIn(this.#name)) {
      plain = encoder.encode(JSON.stringify({ ...ticket, scope: undefined }));
    }
    const jwe = new CompactEncrypt(plain).setProtectedHeader(HEADER);
    return PREFIX + await jwe.encrypt(await this.#key(0));
  }

  /** The tickets in a request's cookies, the newest first. */
  async open(values: readonly string[]): Promise<Opened[]> {
    const openedAt = Date.now();
    const opened: Opened[] = [];
    const candidates = values.length === 1 ? values : [...new Set(values)].filter(isWellFormed);
    for (const value of candidates.slice(0, MAX_COOKIES)) {
      const plain = this.#recent.get(value) ?? await this.#decrypt(value);
      if (plain === undefined) continue;
      // Browsers send the older of two cookies first, so the later one wins a tie.
      opened.unshift({
        ticket: JSON.parse(plain.json),
        hasOldSecret: plain.hasOldSecret,
        openedAt,
      });
    }
    return opened.sort(({ ticket: a }, { ticket: b }) =>
      b.startedAt - a.startedAt || b.usedAt - a.usedAt
    );
  }

  async #decrypt(value: string): Promise<Plain | undefined> {
    if (!isWellFormed(value)) return undefined;
    for (let i = 0; i < this.#secrets.length; i++) {
      const result = await compactDecrypt(value.slice(PREFIX.length), await this.#key(i), ALLOWED)
        .catch(() => undefined);
      if (result === undefined) continue;
      const plain = { json: decoder.decode(result.plaintext), hasOldSecret: i > 0 };
      this.#recent.set(value, plain, RECENT_FOR, 256 + value.length + 2 * plain.json.length);
      return plain;
    }
    return undefined;
  }

  // The name is part of the key, so that the cookie of one `session` is worthless to another.
  async #key(index: number): Promise<CryptoKey> {
    return this.#keys[index] ??= await crypto.subtle.deriveKey(
      {
        name: "HKDF",
        hash: "SHA-256",
        salt: new Uint8Array(),
        info: encoder.encode(`sluice session v1 ${this.#name}`),
      },
      await crypto.subtle.importKey("raw", this.#secrets[index], "HKDF", false, ["deriveKey"]),
      { name: "AES-GCM", length: 256 },
      false,
      ["encrypt", "decrypt"],
    );
  }
}

/** Base64 ignores the spare bits of a last character, but a changed cookie must never open. */
function isWellFormed(value: string): boolean {
  const body = /^v1\.[\w-]{39}\.\.[\w-]{16}\.([\w-]{2,4096})\.[\w-]{21}[AQgw]$/.exec(value)?.[1];
  if (body === undefined) return false;
  const lastCharacters = [undefined, "", "AQgw", "AEIMQUYcgkosw048"][body.length % 4];
  return lastCharacters?.includes(body[body.length - 1]) ?? true;
}
