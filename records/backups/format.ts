// A backup is one or more segments, each a stream of chunks. The first segment is made before the change, and later
// ones add what was written after it. Every item describes its backup, and the last of a segment also describes that
// segment. So a writer that is killed leaves items that nobody takes for whole. docs/backups.md has the fields.
import { randomBytes } from 'node:crypto';
import { isObject, parseJson, type Json } from '../../base/json.ts';
import { hasTexts } from '../entry-list.ts';
import { chunkItem } from '../store/chunks.ts';
import type { ItemInfo, NewItem } from '../store/store.ts';

export const FORMAT = 1;
export const BACKUP_LABEL = 'crd-guard.dev/backup-id';
const RECORD_ANNOTATION = 'crd-guard.dev/backup-record';

export const FIRST_SEGMENT = '0';

export type BackupHeader = {
  id: string;
  crd: string;
  /** The CRD that the objects were stored under, by its `uid` and `generation`. */
  uid: string;
  generation: number;
  reason: 'update' | 'deletion' | 'on-demand';
  time: string;
  /** Absent in a folder, where nothing expires. */
  expires?: string;
  user?: string;
  /** The hash of the spec that the CRD had, and of the one that an update gave it. */
  from: string;
  to?: string;
  /** It holds only objects that were written during the change. */
  onlyLateWrites?: boolean;
  /** It was made because a restore of this other backup brought its CRD back. */
  undoes?: string;
};

/** `resourceVersion` is the highest among the objects that were looked at: any later write has a higher one. */
export type SegmentEnd = { parts: number; checksum: string; objects: number; resourceVersion?: string };

export type PartRecord = { backup: BackupHeader; segment: string; time: string; bytes: number; end?: SegmentEnd };

/** Such as `20270131-090000-3fa9c2`. */
export function newBackupId(time: Date): string {
  const stamp = time.toISOString().slice(0, 19).replace(/[-:]/g, '').replace('T', '-');
  return `${stamp}-${newSegmentName()}`;
}

export function newSegmentName(): string {
  return randomBytes(3).toString('hex');
}

export function partName(id: string, segment: string, index: number): string {
  return `crd-guard-backup-${id}-${segment}-${index}`;
}

export function encodePart(chunk: Buffer, index: number, record: PartRecord): NewItem {
  return chunkItem(chunk, {
    name: partName(record.backup.id, record.segment, index),
    type: 'crd-guard.dev/backup',
    labels: { [BACKUP_LABEL]: record.backup.id },
    annotations: { [RECORD_ANNOTATION]: JSON.stringify({ format: FORMAT, ...record }) },
  });
}

export function decodePart({ labels, annotations }: ItemInfo): PartRecord | 'damaged' | 'later-format' {
  let record: Json;
  try {
    record = parseJson(annotations?.[RECORD_ANNOTATION] ?? '');
  } catch {
    return 'damaged';
  }
  if (isObject(record) && Number(record.format) > FORMAT) return 'later-format';
  return isPartRecord(record) && record.backup.id === labels?.[BACKUP_LABEL] ? record : 'damaged';
}

function isPartRecord(value: Json): value is PartRecord {
  if (!isObject(value) || !hasTexts(value, 'segment', 'time') || typeof value.bytes !== 'number') return false;
  const { backup = null, end } = value;
  const isEnd = isObject(end) && hasTexts(end, 'checksum') && [end.parts, end.objects].every(Number.isSafeInteger);
  return hasTexts(backup, 'id', 'crd', 'uid', 'reason', 'time', 'from') && (end === undefined || isEnd);
}
