/** JSON as Kubernetes holds it. An integer is a `bigint` exactly when it fits 64 bits but not a safe `number`. */
export type Json = null | boolean | number | bigint | string | Json[] | JsonObject;
export type JsonObject = { [key: string]: Json | undefined };

export function isObject(value: unknown): value is JsonObject {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

/** Reads a key that a user chose: `constructor` and `__proto__` are ordinary field names. */
export function getOwn<T>(record: Readonly<Record<string, T>> | undefined, key: string): T | undefined {
  return record !== undefined && Object.hasOwn(record, key) ? record[key] : undefined;
}

/** A list's item or an object's field, if the value has it. */
export function memberOf(value: Json | undefined, key: string | number): Json | undefined {
  if (typeof key === 'number') return Array.isArray(value) ? value[key] : undefined;
  return isObject(value) ? getOwn(value, key) : undefined;
}

/** Writes a key that a user chose. Plain assignment to `__proto__` would change the prototype instead. */
export function setOwn<T>(record: Record<string, T>, key: string, value: T): void {
  if (key !== '__proto__') record[key] = value;
  else Object.defineProperty(record, key, { value, enumerable: true, writable: true, configurable: true });
}

export function fitsInt64(value: bigint): boolean {
  return BigInt.asIntN(64, value) === value;
}

/** The `Json` form of an integer. Past 64 bits the API server holds a float. */
export function jsonInteger(value: bigint): number | bigint {
  const approximate = Number(value);
  return Number.isSafeInteger(approximate) || !fitsInt64(value) ? approximate : value;
}

const MAY_HOLD_LARGE_INTEGER = /(?<![\w".])\d{16,19}(?![\w".])/;
const STRING_OR_NUMBER = /"[^"\\]*(?:\\.[^"\\]*)*"|-?\d[\d.eE+-]*/g;
const LARGE_INTEGER = /^-?[1-9]\d{15,18}$/;

/** A prefix that no string in a document starts with, to carry integers through the native JSON functions. */
function newMarker(): string {
  return `int${Math.random()}${Math.random()}:`;
}

/** `JSON.parse` that keeps 64-bit integers exact. */
export function parseJson(text: string): Json {
  const plain: Json = JSON.parse(text);
  if (!holdsUnsafeNumber(plain) || !MAY_HOLD_LARGE_INTEGER.test(text)) return plain;
  const marker = newMarker();
  const marked = text.replace(STRING_OR_NUMBER, (token) => (LARGE_INTEGER.test(token) ? `"${marker}${token}"` : token));
  return JSON.parse(marked, (_key, value: unknown) =>
    typeof value === 'string' && value.startsWith(marker) ? jsonInteger(BigInt(value.slice(marker.length))) : value,
  );
}

function holdsUnsafeNumber(root: Json): boolean {
  const pending: (Json | undefined)[] = [root];
  while (pending.length > 0) {
    const value = pending.pop();
    if (typeof value === 'number' && Math.abs(value) > Number.MAX_SAFE_INTEGER) return true;
    if (Array.isArray(value)) for (const item of value) pending.push(item);
    else if (isObject(value)) for (const key in value) pending.push(value[key]);
  }
  return false;
}

/** `JSON.stringify` that writes a `bigint` as a plain integer. */
export function stringifyJson(value: unknown, indent?: number): string {
  try {
    return JSON.stringify(value, undefined, indent);
  } catch (error) {
    if (!(error instanceof TypeError)) throw error;
    const marker = newMarker();
    const text = JSON.stringify(value, (_key, item) => (typeof item === 'bigint' ? marker + item : item), indent);
    return text.replace(new RegExp(`"${marker}(-?\\d+)"`, 'g'), '$1');
  }
}

/** JSON that a YAML parser reads back exactly. YAML refuses these characters, or takes them for line breaks. */
export function jsonForYaml(value: unknown, indent?: number): string {
  return stringifyJson(value, indent).replace(/[\u007f-\u009f\u2028\u2029\ufeff\ufffe\uffff]/g, unicodeEscape);
}

/** One UTF-16 unit as a JSON escape. */
export function unicodeEscape(char: string): string {
  return `\\u${char.charCodeAt(0).toString(16).padStart(4, '0')}`;
}

/** In JSON text, the index of the quote that ends the string opened at `opening`, or -1. */
export function closingQuote(text: string, opening: number): number {
  for (let at = text.indexOf('"', opening + 1); at >= 0; at = text.indexOf('"', at + 1)) {
    let backslashes = 0;
    while (text[at - backslashes - 1] === '\\') backslashes++;
    if (backslashes % 2 === 0) return at;
  }
  return -1;
}

/** JSON text with sorted keys: equal values give equal text. Fingerprints hash it, so its output is a stored format. */
export function canonicalJson(value: unknown): string {
  if (typeof value === 'bigint') return String(value);
  if (Array.isArray(value)) return `[${value.map(canonicalJson).join(',')}]`;
  if (!isObject(value)) return JSON.stringify(value ?? null);
  const keys = Object.keys(value).filter((key) => value[key] !== undefined);
  const members = keys.toSorted().map((key) => `${JSON.stringify(key)}:${canonicalJson(value[key])}`);
  return `{${members.join(',')}}`;
}

/** A memo for `jsonEqual`: each object or list that was found to differ, with the value that it was compared to. */
export type Differences = Map<unknown, unknown>;

/**
 * Deep equality. Key order does not matter, and a key set to `undefined` is absent. A caller that compares two trees,
 * then their children, and so on down to a difference, passes one `known` to every call. Without it each level would
 * compare the same subtrees again.
 */
export function jsonEqual(a: unknown, b: unknown, known?: Differences): boolean {
  if (a === b) return true;
  if (typeof a !== 'object' || typeof b !== 'object' || known?.get(a) === b) return false;
  if (membersEqual(a, b, known)) return true;
  known?.set(a, b);
  return false;
}

function membersEqual(a: unknown, b: unknown, known: Differences | undefined): boolean {
  if (Array.isArray(a)) {
    return Array.isArray(b) && a.length === b.length && a.every((item, i) => jsonEqual(item, b[i], known));
  }
  if (!isObject(a) || !isObject(b)) return false;
  let unmatched = 0;
  for (const key in a) {
    const value = a[key];
    if (value === undefined) continue;
    // Nothing that an object inherits is a JSON scalar, so only the others need the slower lookup.
    if (typeof value === 'object' ? !jsonEqual(value, getOwn(b, key), known) : value !== b[key]) return false;
    unmatched--;
  }
  for (const key in b) if (b[key] !== undefined) unmatched++;
  return unmatched === 0;
}
