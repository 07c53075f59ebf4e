import { APPROVAL_ANNOTATIONS } from '../../analyzer/api/annotations.ts';
import { withServerDefaults, type Crd, type CrdSpec } from '../../analyzer/api/crd.ts';
import { getOwn, isObject } from '../../base/json.ts';
import { ownedKeys, type FieldPath } from './field-owners.ts';

export type SpecChange = { path: FieldPath; removed: boolean };

/** The fields of the live spec that writing `wanted` would change. `parseCrd` has dropped what the server drops. */
export function specChanges(live: CrdSpec, wanted: CrdSpec): SpecChange[] {
  return changesUnder(['spec'], withServerDefaults(live), withServerDefaults(wanted));
}

function changesUnder(path: FieldPath, stored: unknown, sent: unknown): SpecChange[] {
  if (!isObject(stored) || !isObject(sent))
    return isStoredAs(stored, sent) ? [] : [{ path, removed: sent === undefined }];
  return Object.keys({ ...stored, ...sent }).flatMap((key) =>
    changesUnder([...path, key], getOwn(stored, key), getOwn(sent, key)),
  );
}

/** The server holds these as floats, so one past 2^53 comes back rounded. */
const FLOAT_KEYWORDS = new Set(['minimum', 'maximum', 'multipleOf']);

function isStoredAs(stored: unknown, sent: unknown, key = ''): boolean {
  if (stored === sent) return true;
  if (typeof sent === 'bigint' || typeof stored === 'bigint')
    return FLOAT_KEYWORDS.has(key) && Number(stored) === Number(sent);
  if (Array.isArray(stored) && Array.isArray(sent))
    return stored.length === sent.length && stored.every((item, index) => isStoredAs(item, sent[index]));
  if (!isObject(stored) || !isObject(sent)) return false;
  return (
    Object.keys(stored).every((each) => isStoredAs(stored[each], getOwn(sent, each), each)) &&
    Object.keys(sent).every((each) => sent[each] === undefined || Object.hasOwn(stored, each))
  );
}

/** Whether an apply would set a label or an annotation, or take back one that an earlier apply of ours set. */
export function metadataDiffers(live: Crd, desired: Crd, fieldManager: string): boolean {
  return (['labels', 'annotations'] as const).some((map) => {
    const wanted = desired.metadata[map] ?? {};
    const dropped = (key: string): boolean =>
      !APPROVAL_ANNOTATIONS.some((each) => each === key) && !Object.hasOwn(wanted, key);
    return (
      Object.entries(wanted).some(([key, value]) => getOwn(live.metadata[map], key) !== value) ||
      ownedKeys(live, fieldManager, map).some(dropped)
    );
  });
}
