// The text of a shared record is a JSON object with a `format` number and one list of entries.
import { isObject, parseJson, type Json } from '../base/json.ts';

export type EntryList<Entry extends Json> = {
  /** The ConfigMap's name. */
  name: string;
  format: number;
  /** The key of the list. */
  list: string;
  isEntry: (value: Json) => value is Entry;
};

/** Damaged entries are left out. A later release's format throws. */
export function decodeEntries<Entry extends Json>(
  { name, format, list, isEntry }: EntryList<Entry>,
  text: string | undefined,
  onDamage?: () => void,
): Entry[] {
  if (text === undefined) return [];
  const record = parsed(text);
  if (isObject(record) && typeof record.format === 'number' && record.format > format) {
    throw new Error(`ConfigMap ${name} was written by a later crd-guard`);
  }
  const values = isObject(record) ? record[list] : undefined;
  const entries = Array.isArray(values) ? values.filter(isEntry) : [];
  if (!Array.isArray(values) || entries.length < values.length) onDamage?.();
  return entries;
}

/** The first items, as many as fit in a JSON list of this size. */
export function fitting<T>(items: readonly T[], maxBytes: number): T[] {
  let bytes = 0;
  return items.filter((item) => (bytes += Buffer.byteLength(JSON.stringify(item)) + 1) <= maxBytes);
}

export function hasTexts(value: Json, ...keys: string[]): boolean {
  return isObject(value) && keys.every((key) => typeof value[key] === 'string');
}

function parsed(text: string): Json {
  try {
    return parseJson(text);
  } catch {
    return null;
  }
}
