import { isObject, parseJson, type Json } from '../../../base/json.ts';
import { LAST_APPLIED } from '../../api/annotations.ts';
import type { Crd } from '../../api/crd.ts';
import type { Finding } from '../../api/finding.ts';
import type { KubeObject } from '../../api/object.ts';
import { fieldPath, isWithin, itemsPath, ROOT_PATH, valuesPath, type SchemaPath } from '../../api/path.ts';
import { valuesAt } from './changed-defaults.ts';
import { isLoss, type NewFailure } from './harm.ts';
import { isListedDefault } from './listed-defaults.ts';

/** Whether a failure of this object is about a value that nobody gave it. */
export type DefaultTest = (failure: NewFailure, object: KubeObject) => boolean;

/**
 * After an update adds a field with a default, every object shows that value, though none was written. A revert takes
 * it away again, which is no loss unless the object has another value there, or a manager has set it. `since` is when
 * the CRD last had the spec that it returns to.
 */
export function unusedDefaults(before: Crd, findings: readonly Finding[], since: number): DefaultTest {
  const removed = new Map(findings.filter(({ rule }) => rule === 'field-removed').map((each) => [each.path, each]));
  return (failure, object) => {
    const finding = removed.get(failure.path);
    if (!finding || !(isLoss(failure) || failure.effect === 'unappliable')) return false;
    const values = valuesAt(object, finding);
    const onlyDefaults = values.length > 0 && values.every((value) => isListedDefault(before, failure.path, value));
    return onlyDefaults && !mayBeSet(object, failure.path, since) && !isInLastApplied(object, finding);
  };
}

/** A client-side apply of the value that a field already shows gives that field no manager. */
function isInLastApplied({ metadata }: KubeObject, finding: Finding): boolean {
  const text = metadata?.annotations?.[LAST_APPLIED];
  try {
    return text !== undefined && valuesAt(parseJson(text), finding).length > 0;
  } catch {
    // kubectl cannot apply over an annotation that it cannot read, so nothing stops working.
    return false;
  }
}

/** Whether a manager owns the field, or wrote a value that holds it whole at a time when the field existed. */
function mayBeSet({ metadata }: KubeObject, target: SchemaPath, since: number): boolean {
  return (metadata?.managedFields ?? []).some(({ fieldsV1, time = '' }) => {
    // An entry's time is rounded down to a second.
    const isOlder = Date.parse(time) + 1000 <= since;
    const owns = (set: Json | undefined, path: SchemaPath): boolean => {
      if (!isObject(set) || !isWithin(target, path)) return false;
      const keys = Object.keys(set);
      if (path === target || keys.length === 0) return path === target || !isOlder;
      return keys.some((key) => pathsOf(key, path).some((below) => owns(set[key], below)));
    };
    return owns(fieldsV1, ROOT_PATH);
  });
}

/** The schema paths that a key of a field set may lead to. */
function pathsOf(key: string, parent: SchemaPath): SchemaPath[] {
  if (key === '.') return [];
  return key.startsWith('f:') ? [fieldPath(parent, key.slice(2)), valuesPath(parent)] : [itemsPath(parent)];
}
