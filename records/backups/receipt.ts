// `crd-guard backup` leaves a receipt on the CRD. Whoever cannot make the backup for a change sees from it that a person
// has made one, even in a folder or a namespace that only that person can read.
import { BACKUP_ANNOTATION } from '../../analyzer/api/annotations.ts';
import type { Crd } from '../../analyzer/api/crd.ts';
import { isObject, parseJson, type Json } from '../../base/json.ts';
import { hasTexts } from '../entry-list.ts';
import type { StoreLocation } from '../store/store.ts';
import type { BackupHeader } from './format.ts';

const FORMAT = 1;

/** For how long a backup made by hand stands in for one that cannot be made. */
export const STAND_IN_MS = 60 * 60 * 1000;

export type Receipt = Pick<BackupHeader, 'id' | 'uid' | 'generation' | 'time'> & {
  objects: number;
  location: StoreLocation;
};

export function encodeReceipt({ id, uid, generation, time, objects, location }: Receipt): string {
  return JSON.stringify({ format: FORMAT, id, uid, generation, time, objects, location });
}

/** The CRD's receipt, if it is recent and the spec has not changed since. */
export function validReceipt({ metadata }: Crd, now: number): Receipt | undefined {
  let receipt: Json;
  try {
    receipt = parseJson(metadata.annotations?.[BACKUP_ANNOTATION] ?? '');
  } catch {
    return undefined;
  }
  if (!isReceipt(receipt) || receipt.uid !== metadata.uid || receipt.generation !== metadata.generation) {
    return undefined;
  }
  return Math.abs(now - Date.parse(receipt.time)) <= STAND_IN_MS ? receipt : undefined;
}

function isReceipt(value: Json): value is Receipt {
  if (!isObject(value) || value.format !== FORMAT || typeof value.objects !== 'number') return false;
  const { location } = value;
  if (!isObject(location) || !hasTexts(value, 'id', 'uid', 'time')) return false;
  return hasTexts(location, 'driver', location.driver === 'folder' ? 'path' : 'namespace');
}
