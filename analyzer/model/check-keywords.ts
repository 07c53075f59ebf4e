import { getOwn, isObject, type Json, type JsonObject } from '../../base/json.ts';
import type { Schema } from '../api/schema.ts';
import type { Budget } from './budget.ts';
import { matchesFormat } from './formats/format.ts';
import { isMember } from './keywords/enum.ts';
import { equalityKey } from './keywords/equality-key.ts';
import { isInt64, isNearlyWhole, numberViolations } from './keywords/numbers.ts';
import { compilePattern } from './keywords/pattern.ts';
import { checkEmbeddedResource } from './metadata.ts';
import { at, ProblemCollector, type ObjectPath } from './problem.ts';
import { shapeOf, type Shape } from './shape.ts';
import { codePointLength } from './text.ts';

/** A value whose schema has CEL rules. They run after every other check. */
export type RuleSite = { value: Json; schema: Schema; path: ObjectPath };

type ValidationWalk = { report: ProblemCollector; sites: RuleSite[] };

/** Checks a normalized value against every keyword but the CEL rules, and returns where those apply. */
export function checkKeywords(value: Json, schema: Schema, report: ProblemCollector): RuleSite[] {
  const walk: ValidationWalk = { report, sites: [] };
  checkValue(value, schema, undefined, walk);
  return walk.sites;
}

function checkValue(value: Json, schema: Schema, path: ObjectPath, walk: ValidationWalk): void {
  const { report } = walk;
  const shape = shapeOf(schema);
  if (!shape.validated) return;
  report.budget.spend(2);
  const typed = hasType(value, shape);
  if (!typed) report.reject(path, 'type', `must be of type ${shape.type || 'string'}`);
  if (shape.enum && !isMember(value, shape.enum, report.budget)) report.reject(path, 'enum', shape.enum.demand);
  if (value === null) return;
  // Where the server forgives a wrong type, it goes on to run the rules, and they fail.
  if (shape.rules.length > 0) walk.sites.push({ value, schema, path });
  if (!typed) return;
  if (shape.hasJunctors) checkJunctors(value, schema, path, report);
  if (typeof value === 'string') checkString(value, shape, path, report);
  else if (Array.isArray(value)) checkList(value, shape, path, walk);
  else if (typeof value === 'object') checkObject(value, shape, path, walk);
  else if (typeof value !== 'boolean') {
    for (const [keyword, message] of numberViolations(value, shape.numbers)) report.reject(path, keyword, message);
  }
}

function hasType(value: Json, { type, format, nullable }: Shape): boolean {
  if (value === null) return nullable || type === '';
  // The server takes a string format as the type, and then lets a list through as well.
  if (format && (type === '' || type === 'string')) return typeof value === 'string' || Array.isArray(value);
  if (type === '') return true;
  switch (typeof value) {
    case 'string':
      return type === 'string' || type === 'int-or-string';
    case 'boolean':
      return type === 'boolean';
    case 'object':
      return type === (Array.isArray(value) ? 'array' : 'object');
    default:
      if (type !== 'integer' && type !== 'int-or-string') return type === 'number';
      return isInt64(value) || isNearlyWhole(Number(value));
  }
}

function checkString(text: string, shape: Shape, path: ObjectPath, report: ProblemCollector): void {
  const { minLength, maxLength, pattern, format } = shape;
  report.budget.spend(format ? text.length : text.length >> 6);
  if (text.length > maxLength && codePointLength(text) > maxLength) {
    report.reject(path, 'maxLength', `must have at most ${count(maxLength, 'character')}`);
  }
  if (text.length < 2 * minLength && codePointLength(text) < minLength) {
    report.reject(path, 'minLength', `must have at least ${count(minLength, 'character')}`);
  }
  if (format && !matchesFormat(format, text)) report.reject(path, 'format', `must be in the format ${format}`);
  if (pattern === undefined) return;
  const compiled = compilePattern(pattern, report.budget);
  if ('problem' in compiled) report.leaveUnchecked(path, 'pattern', `the pattern ${compiled.problem}`);
  else if (!compiled.test(text, report.budget)) report.reject(path, 'pattern', `must match ${pattern}`);
}

function checkList(list: Json[], shape: Shape, path: ObjectPath, walk: ValidationWalk): void {
  const { minItems, maxItems, items, uniqueBy } = shape;
  const { report } = walk;
  if (list.length < minItems) report.reject(path, 'minItems', `must have at least ${count(minItems, 'item')}`);
  if (list.length > maxItems) report.reject(path, 'maxItems', `must have at most ${count(maxItems, 'item')}`);
  if (uniqueBy && list.length > 1) checkUnique(list, uniqueBy, path, report);
  if (items) for (const [index, item] of list.entries()) checkValue(item, items, at(path, index), walk);
}

function checkUnique(list: Json[], uniqueBy: 'value' | string[], path: ObjectPath, report: ProblemCollector): void {
  const message = uniqueBy === 'value' ? 'repeats an earlier item' : `repeats an earlier item's ${uniqueBy.join(', ')}`;
  const seen = new Set<string>();
  for (const [index, item] of list.entries()) {
    const identity = uniqueBy === 'value' ? equalityKey(item, report.budget) : keysOf(item, uniqueBy, report.budget);
    if (seen.has(identity)) report.reject(at(path, index), 'x-kubernetes-list-type', message);
    seen.add(identity);
  }
}

function keysOf(item: Json, keys: string[], budget: Budget): string {
  let identity = '';
  for (const key of keys) identity += equalityKey(isObject(item) ? getOwn(item, key) : undefined, budget);
  return identity;
}

function checkObject(object: JsonObject, shape: Shape, path: ObjectPath, walk: ValidationWalk): void {
  const { minProperties, maxProperties } = shape;
  const { report } = walk;
  let size = 0;
  for (const key in object) {
    const value = object[key];
    if (value === undefined) continue;
    size++;
    const declared = getOwn(shape.properties, key);
    const schema = declared ?? shape.values;
    if (schema) checkValue(value, schema, at(path, key, !declared), walk);
    else if (shape.closed) report.reject(at(path, key), 'additionalProperties', 'is not allowed');
  }
  report.budget.spend(size + shape.required.length);
  for (const name of shape.required) {
    if (getOwn(object, name) === undefined) report.reject(at(path, name), 'required', 'is required');
  }
  if (size < minProperties) report.reject(path, 'minProperties', `must have at least ${count(minProperties, 'field')}`);
  if (size > maxProperties) report.reject(path, 'maxProperties', `must have at most ${count(maxProperties, 'field')}`);
  if (shape.embedded) checkEmbeddedResource(object, path, report);
}

/** A branch of `anyOf`, `oneOf` or `not` needs only an outcome, so its problems are never put into words. */
class BranchOutcome extends ProblemCollector {
  failed = false;
  undecided = false;

  override reject(): void {
    this.failed = true;
  }

  override leaveUnchecked(): void {
    this.undecided = true;
  }
}

function checkJunctors(
  value: Json,
  { allOf, anyOf, oneOf, not }: Schema,
  path: ObjectPath,
  report: ProblemCollector,
): void {
  for (const branch of allOf ?? []) checkValue(value, branch, path, { report, sites: [] });
  const junctors = [
    ['anyOf', anyOf, 1, Infinity, 'must match at least one schema of anyOf'],
    ['oneOf', oneOf, 1, 1, 'must match exactly one schema of oneOf'],
    ['not', not && [not], 0, 0, 'must not match the schema of not'],
  ] as const;
  for (const [keyword, branches, least, most, message] of junctors) {
    if (!branches?.length) continue;
    let surely = 0;
    let possibly = 0;
    for (const branch of branches) {
      const outcome = new BranchOutcome(report.budget);
      checkValue(value, branch, path, { report: outcome, sites: [] });
      if (!outcome.failed) possibly++;
      if (!outcome.failed && !outcome.undecided) surely++;
    }
    if (possibly < least || surely > most) report.reject(path, keyword, message);
    else if (surely < least || possibly > most) {
      report.leaveUnchecked(path, keyword, `a pattern under ${keyword} cannot be used`);
    }
  }
}

function count(amount: number, noun: string): string {
  return `${amount} ${noun}${amount === 1 ? '' : 's'}`;
}
