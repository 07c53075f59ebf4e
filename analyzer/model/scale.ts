import { getOwn, isObject, type Json, type JsonObject } from '../../base/json.ts';
import { at, type Place, type Report } from './problem.ts';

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
export function checkScale(object: JsonObject, scale: JsonObject, report: Report): void {
  for (const [setting, allows, message] of SCALE_FIELDS) {
    const path = scale[setting];
    if (typeof path !== 'string' || path === '') continue;
    let value: Json | undefined = object;
    let place: Place;
    for (const key of path.replace(/^\./, '').split('.')) {
      if (value !== undefined && value !== null && !isObject(value)) {
        report.reject(place, 'scale', `must be an object, because the scale subresource reads ${path}`);
      }
      value = isObject(value) ? getOwn(value, key) : undefined;
      place = at(place, key);
    }
    if (value !== undefined && !allows(value)) report.reject(place, 'scale', `${message}, for the scale subresource`);
  }
}
