import { getOwn, isObject, jsonEqual, type Json } from '../../../base/json.ts';
import type { Crd } from '../../api/crd.ts';
import type { Finding } from '../../api/finding.ts';
import type { KubeObject } from '../../api/object.ts';
import { fieldPath, isWithin, itemsPath, namesToward, ROOT_PATH, valuesPath, type SchemaPath } from '../../api/path.ts';
import type { Schema } from '../../api/schema.ts';
import { Budget } from '../../model/budget.ts';
import { normalize } from '../../model/normalize.ts';
import { ProblemCollector } from '../../model/problem.ts';
import { MAX_OBJECT_STEPS, schemaOf } from '../../model/whole-object.ts';
import { valuesAt } from './changed-defaults.ts';
import { isLoss, type NewFailure } from './harm.ts';

/** Whether a failure of this object is about a value that nobody gave it. */
export type DefaultTest = (failure: NewFailure, object: KubeObject) => boolean;

/**
 * After an update adds a field with a default, every object shows that value, though none was written. A revert takes
 * it away again, which is no loss unless the object has another value there, or a manager has set it. `since` is when
 * the CRD last had the spec that it returns to.
 */
export function unusedDefaults(before: Crd, findings: readonly Finding[], since: number): DefaultTest {
  const removed = new Map<SchemaPath, { finding: Finding; defaults: Json[] }>();
  for (const finding of findings) {
    const { rule, path } = finding;
    if (rule === 'field-removed' && path) removed.set(path, { finding, defaults: defaultsAt(before, path) });
  }
  return (failure, object) => {
    const field = removed.get(failure.path);
    if (!field || !(isLoss(failure) || failure.effect === 'unappliable')) return false;
    const isDefault = (value: Json): boolean => field.defaults.some((each) => jsonEqual(each, value));
    const values = valuesAt(object, field.finding);
    return values.length > 0 && values.every(isDefault) && !mayBeSet(object, failure.path, since);
  };
}

/** The field's default in each version that has one, with the defaults inside it filled in. */
function defaultsAt({ spec }: Crd, path: SchemaPath): Json[] {
  return spec.versions.flatMap((version) =>
    schemasAt(schemaOf(version), path).flatMap((schema) => {
      if (schema.default === undefined) return [];
      return [normalize(schema.default, schema, new ProblemCollector(new Budget(MAX_OBJECT_STEPS)))];
    }),
  );
}

function schemasAt(schema: Schema | boolean | undefined, target: SchemaPath, path = ROOT_PATH): Schema[] {
  if (typeof schema !== 'object' || !isWithin(target, path)) return [];
  if (path === target) return [schema];
  return [
    ...schemasAt(schema.items, target, itemsPath(path)),
    ...schemasAt(schema.additionalProperties, target, valuesPath(path)),
    ...[...namesToward(target, path)].flatMap((name) =>
      schemasAt(getOwn(schema.properties, name), target, fieldPath(path, name)),
    ),
  ];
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
