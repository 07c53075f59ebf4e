import type { TypedField } from '../../analyzer/api/witnesses.ts';
import { isObject, type Json } from '../../base/json.ts';
import { decodeEntries, fitting, hasTexts } from '../entry-list.ts';

export const RECORD_NAME = 'crd-guard-dropped-fields';
export const RECORD_KEY = 'record.json';
const FORMAT = 1;

export const MAX_FIELDS_PER_CRD = 200;
/** A review that adds a field reads the whole record, so it stays small. */
export const MAX_RECORD_BYTES = 128 * 1024;
/** One CRD's long paths must not push out every other CRD. */
const MAX_ENTRY_BYTES = MAX_RECORD_BYTES / 4;

/** One CRD's dropped fields, the latest first. The `uid` tells it from an earlier CRD of the same name. */
export type Entry = { crd: string; uid: string; fields: TypedField[] };

/** The entries, the latest first. Damaged ones are left out. A later release's format throws, and so is never replaced. */
export function decodeRecord(text: string | undefined, onDamage?: () => void): Entry[] {
  return decodeEntries({ name: RECORD_NAME, format: FORMAT, list: 'crds', isEntry }, text, onDamage);
}

export function encodeRecord(entries: readonly Entry[]): string {
  return JSON.stringify({ format: FORMAT, crds: entries });
}

/** The entries with this one's fields added to those of its CRD. The oldest make room. */
export function withFields(entries: readonly Entry[], { crd, uid, fields }: Entry): Entry[] {
  const earlier = entries.find((entry) => entry.crd === crd && entry.uid === uid)?.fields ?? [];
  const all = [...fields.slice(0, MAX_FIELDS_PER_CRD), ...earlier];
  const distinct = new Map(all.map((field) => [JSON.stringify([field.version, field.path, field.type]), field]));
  const kept = fitting([...distinct.values()].slice(0, MAX_FIELDS_PER_CRD), MAX_ENTRY_BYTES);
  const others = entries.filter((entry) => entry.crd !== crd);
  return fitting([{ crd, uid, fields: kept }, ...others], MAX_RECORD_BYTES - encodeRecord([]).length);
}

function isEntry(value: Json): value is Entry {
  const fields = isObject(value) && hasTexts(value, 'crd', 'uid') && value.fields;
  return Array.isArray(fields) && fields.every((field) => hasTexts(field, 'version', 'path', 'type'));
}
