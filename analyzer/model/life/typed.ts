import { getOwn, isObject, type Json, type JsonObject } from '../../../base/json.ts';
import { at, type ObjectPath, type ProblemCollector } from '../problem.ts';
import { DEDUCED, itemName, type ListType, type MergeType } from './merge-type.ts';

type Parse = { report: ProblemCollector; unique: boolean };

/** Reports what server-side apply cannot parse as this type. */
export function checkTyped(value: Json, type: MergeType, path: ObjectPath, report: ProblemCollector): void {
  check(value, type, path, { report, unique: false });
}

/** The same for an object that is converted to a manager's version, where repeated items are refused too. */
export function checkConverted(value: Json, type: MergeType, path: ObjectPath, report: ProblemCollector): void {
  check(value, type, path, { report, unique: true });
}

function check(value: Json, type: MergeType, path: ObjectPath, parse: Parse): void {
  if (value === null || type === DEDUCED) return;
  if (Array.isArray(value) && type.list) checkItems(value, type.list, path, parse);
  else if (isObject(value) && type.map) checkFields(value, type, path, parse);
  else if (!fitsScalar(value, type)) parse.report.reject(path, 'type', 'has another type');
}

function fitsScalar(value: Json, { scalar }: MergeType): boolean {
  if (typeof value === 'object') return false;
  return scalar === 'any' || scalar === (typeof value === 'bigint' ? 'number' : typeof value);
}

function checkFields(object: JsonObject, type: MergeType, path: ObjectPath, parse: Parse): void {
  const { report } = parse;
  for (const key in object) {
    const value = object[key];
    if (value === undefined) continue;
    report.budget.spend(1);
    const declared = getOwn(type.map?.fields, key);
    const field = declared ?? type.map?.others;
    if (!field) report.reject(at(path, key), 'pruned', 'is not declared');
    else if (!fitsScalar(value, field)) check(value, field, at(path, key, !declared), parse);
  }
}

function checkItems(list: Json[], type: ListType, path: ObjectPath, parse: Parse): void {
  const { report } = parse;
  const { keys, items } = type;
  report.budget.spend(list.length);
  for (const [index, item] of list.entries()) {
    if (keys && !isNameable(item, type)) {
      const message = keys.length === 0 ? 'is a set that holds an object, a list or null' : 'has an item with no key';
      return report.reject(path, 'x-kubernetes-list-type', message);
    }
    if (!fitsScalar(item, items)) check(item, items, at(path, index), parse);
  }
  if (keys && parse.unique && new Set(list.map((item) => itemName(item, type))).size < list.length) {
    report.reject(path, 'x-kubernetes-list-type', 'has two items with the same key');
  }
}

/** `itemName` without the cost of making the name, for the usual item. */
function isNameable(item: Json, type: ListType): boolean {
  const [key] = type.keys ?? [];
  if (key === undefined) return typeof item !== 'object';
  return (isObject(item) && Object.hasOwn(item, key)) || itemName(item, type) !== undefined;
}
