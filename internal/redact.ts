/** What stands in place of a secret. */
export const REDACTED = "[redacted]";

const SECRET_PART =
  /passw(?:or)?d|passphrase|passcode|secret|token(?!iz)|authorization|cookie|credential|signature|(?:api|access|private|signing|encryption|master|license)key|sessionid|connectionstring|creditcard|cardnumber/;

// Too short to look for inside other words: "author" and "shipping" are no secrets.
const SECRET_WORD = /(?:^|[^a-z])(?:auth|bearer|cv[cv]|jwt|otp|pass|pin|pwd|session|ssn)(?![a-z])/;

/** Whether a name, in any spelling (`apiKey`, `X-API-Key`, `api_key`), suggests a secret. */
export function isSecretKey(key: string): boolean {
  const words = key.replace(/([a-z])([A-Z])/g, "$1 $2").toLowerCase();
  return SECRET_WORD.test(words) || SECRET_PART.test(words.replace(/[^a-z]/g, ""));
}

/** Whether a value is a secret, going by its name. A number of tokens is none. */
export function isSecret(name: string, value: unknown): boolean {
  const isCount = typeof value === "number" && /tokens|count$/i.test(name);
  return value !== undefined && !isCount && isSecretKey(name);
}

// Every pattern takes linear time, since the text may be a client's.
// The first branch is for passwords with an unescaped "/", "?" or "#"; a port is not one of those.
const USER_INFO = /:\/\/(?:[^\s/:@[]*:(?!\d+[/?#])[^\s"]{0,256}|[^\s/?#"]*)@/g;
const ASSIGNMENT = /(?<![\w.%-])([\w.%-]{1,64})=/g;
const ASSIGNED_VALUE = /"[^"\n]*"?|'[^'\n]*'?|[^\s&;"')]+/y;
const JSON_MEMBER =
  /"([\w.-]{1,64})"\s{0,64}:\s{0,64}(?:"[^"\\\n]*(?:\\.[^"\\\n]*){0,4096}"?|(-?\d[\d.]*))/g;
const AUTHORIZATION = /\b([Bb]earer|Basic) ([\w.~+/=-]{12,})/g;
const PLAIN_WORD = /^[a-z]+\.?$/;

/** Text without credentials in URLs, secret-looking `name=value` or JSON pairs, or bearer tokens. */
export function redactText(text: string): string {
  return redactAssignments(text.replace(USER_INFO, `://${REDACTED}@`))
    .replace(
      JSON_MEMBER,
      (all, key, digits) =>
        isSecret(key, digits ? Number(digits) : all) ? `"${key}":"${REDACTED}"` : all,
    )
    .replace(
      AUTHORIZATION,
      (all, kind, token) => PLAIN_WORD.test(token) ? all : `${kind} ${REDACTED}`,
    );
}

// A harmless value is searched too, not skipped: it may be a URL with a query of its own.
function redactAssignments(text: string): string {
  let result = "";
  let done = 0;
  for (const { 0: assignment, 1: name, index } of text.matchAll(ASSIGNMENT)) {
    if (index < done) continue;
    const inQuery = text[index - 1] === "?" || text[index - 1] === "&";
    if (!isSecretKey(name) && !(inQuery && /^(?:key|sig|code)$/i.test(name))) continue;
    ASSIGNED_VALUE.lastIndex = index + assignment.length;
    if (!ASSIGNED_VALUE.test(text)) continue;
    result += text.slice(done, index) + assignment + REDACTED;
    done = ASSIGNED_VALUE.lastIndex;
  }
  return result + text.slice(done);
}

const LABEL = /(?<![\w./-])([\w.-]{1,64}(?: key)?)\\?["']?[ \t]{0,8}(?::|=>?)[ \t]{0,8}/gi;
const LABELLED_VALUE =
  /^(?:\\"[^"\n]*"?|"(?:[^"\\\n]|\\.){0,4096}[^"\n]*"?|'[^'\n]*'?|\S*[^\s,;)}])/;
const SECRET_HEADER = /^(?:set-|proxy-)?(?:cookie|authorization)$/i;
const REST_OF_LINE = /^.+/;
const ENDS_SECRET = /* @__PURE__ */ new RegExp(
  `(?:${SECRET_PART.source}|(?<![a-z])(?:auth|cv[cv]|jwt|otp|pass|pin|pwd|session|ssn)|credentials)(?:key|hash)?$`,
);

// People choose these, so a plain word may be one, unless it starts a sentence about the secret.
const CHOSEN = /pass|pwd|secret/i;
const SENTENCE_START =
  /^(?:must|should|is|was|has|does|can|cannot|can't|may|not?|too|an?|the|this|expected|required|needed|missing|invalid|wrong|incorrect|unknown|empty|expired|null|undefined|true|false)\.?$/i;

/** Hides the value in `password: …`, `'token': '…'`, `secret = …` and `Cookie: …`. */
function redactLabelled(text: string): string {
  let result = "";
  let done = 0;
  for (const { 0: label, 1: name, index } of text.matchAll(LABEL)) {
    // `name=value` has been dealt with.
    if (index < done || label === `${name}=` || !endsInSecret(name)) continue;
    const start = index + label.length;
    const isHeader = SECRET_HEADER.test(name) && !/["'\\]/.test(text[start] ?? "");
    const pattern = isHeader ? REST_OF_LINE : LABELLED_VALUE;
    // Judged by its start: a harmless value is searched again, which must not take quadratic time.
    if (isHarmless(label, pattern.exec(text.slice(start, start + 64))?.[0] ?? "")) continue;
    result += text.slice(done, start) + REDACTED;
    done = start + pattern.exec(text.slice(start))![0].length;
  }
  return result + text.slice(done);
}

/** Only the end of a name counts: "TokenError: …" and "session.ts:12" label no secret. */
function endsInSecret(name: string): boolean {
  const words = name.replace(/([a-z])([A-Z])/g, "$1 $2").toLowerCase();
  return ENDS_SECRET.test(words) || ENDS_SECRET.test(words.replace(/[^a-z]/g, ""));
}

function isHarmless(label: string, value: string): boolean {
  if (!/[\p{L}\d]/u.test(value) || /^["']?\[redacted]/.test(value)) return true;
  if (CHOSEN.test(label)) return SENTENCE_START.test(value);
  // A host with its port; or the next words of "cannot load the session: connection refused".
  return (/\w:$/.test(label) && /^\d{1,5}(?![\w-])/.test(value)) ||
    /^[A-Za-z]{1,15}[.:]?$/.test(value);
}

// PostgreSQL's details: "Key (a, b)=(1, 2) already exists." and "Failing row contains (1, 2)."
const KEY_DETAIL = /\bKey \(([^=\n]{1,256})\)=\(.*/g;
const ROW_DETAIL = /\b(Failing row contains) \([^]*/;

function redactRows(text: string): string {
  return text.replace(ROW_DETAIL, `$1 (${REDACTED}).`).replace(KEY_DETAIL, (all, columns) => {
    if (!isSecretKey(columns)) return all;
    return `Key (${columns})=(${REDACTED})${/\)( [a-z][^()]{1,128}\.)$/.exec(all)?.[1] ?? ""}`;
  });
}

/** At most `limit` characters. The middle goes, since a stack's frames follow its message. */
export function shorten(text: string, limit: number): string {
  if (text.length <= limit) return text;
  const mark = " [truncated] ";
  const kept = Math.floor((limit - mark.length) / 2);
  return text.slice(0, kept) + mark + text.slice(-kept);
}

/**
 * Text for a log, where hiding a word too many does little harm. It redacts first: cutting a URL
 * short could leave its password unrecognised.
 */
export function safeText(text: string, limit: number): string {
  return shorten(redactLabelled(redactRows(redactText(text))), limit);
}
