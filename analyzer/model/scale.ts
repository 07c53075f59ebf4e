import { getOwn, isObject, type Json, type JsonObject } from '../../base/json.ts';
import { at, type ObjectPath, type ProblemCollector } from './problem.ts';

const MAX_REPLICAS = 2 ** 31 - 1;

const isReplicaCount = (value: Json): boolean =>
  typeof value === 'number' && Number.isInteger(value) && value >= 0 && value <= MAX_REPLICAS;
const REPLICA_COUNT = `must be an integer from 0 to ${MAX_REPLICAS}`;

const SCALE_FIELDS = [
  ['specReplicasPath', isReplicaCount, REPLICA_COUNT],
  ['statusReplicasPath', isReplicaCount, REPLICA_COUNT],
  ['labelSelectorPath', (value: Json) => typeof value === 'string', 'must be a string'],
] as const;

/** A scale subresource constrains the fields that it names, on every write and whatever their schema says. */
export function checkScale(object: JsonObject, scale: JsonObject, report: ProblemCollector): void {
  for (const [setting, allows, message] of SCALE_FIELDS) {
    const jsonPath = scale[setting];
    if (typeof jsonPath !== 'string' || jsonPath === '') continue;
    let value: Json | undefined = object;
    let path: ObjectPath;
    for (const key of jsonPath.replace(/^\./, '').split('.')) {
      if (value !== undefined && value !== null && !isObject(value)) {
        report.refuse(path, 'scale', `must be an object, because the scale subresource reads ${jsonPath}`);
      }
      value = isObject(value) ? getOwn(value, key) : undefined;
      path = at(path, key);
    }
    if (value !== undefined && !allows(value)) report.refuse(path, 'scale', `${message}, for the scale subresource`);
  }
}
