// The server validates a default as it is written: it fills in none of the defaults below, and drops no null.
import { isObject, jsonEqual, type Json } from '../../base/json.ts';
import { ROOT_PATH } from '../api/path.ts';
import type { Schema } from '../api/schema.ts';
import { Budget, reasonGivenUp } from '../model/budget.ts';
import { checkKeywords } from '../model/check-keywords.ts';
import { checkRules } from '../model/keywords/cel-rules.ts';
import { memoizeByNode } from '../model/memo.ts';
import { checkEmbeddedResource, decodeMetadata } from '../model/metadata.ts';
import { normalize } from '../model/normalize.ts';
import { at, ProblemCollector } from '../model/problem.ts';
import { excerpt, shown } from '../rules/wording.ts';
import type { Reject } from './fault.ts';
import { lineageOf, mapChildren, type SchemaNode } from './nodes.ts';
import { stepsInResourceField } from './structure.ts';

/** A check of each node's default. A CRD repeats its fields, so one that equals the last valid one of its name is skipped. */
export function defaultChecker(budget: Budget): (node: SchemaNode, reject: Reject) => void {
  const lastValid = new Map<SchemaNode['key'], Schema>();
  return (node, reject) => {
    const { schema, key, parent } = node;
    const value = schema.default ?? undefined;
    // The server never looks at a default in the values of a map.
    if (value === undefined || lineageOf(node).some(({ keyword }) => keyword === 'additionalProperties')) return;
    const isOrdinary = parent !== undefined && stepsInResourceField(node).length === 0;
    if (isOrdinary && jsonEqual(lastValid.get(key), schema)) return;
    if (isOrdinary) lastValid.set(key, schema);
    checkDefault(node, value, budget, (...fault) => {
      lastValid.delete(key);
      reject(...fault);
    });
  };
}

function checkDefault(node: SchemaNode, value: Json, budget: Budget, reject: Reject): void {
  const report = new ProblemCollector(budget);
  try {
    judge(node, value, report);
  } catch (error) {
    reasonGivenUp(error);
    return;
  }
  const [error] = report.problems.errors;
  const pruned = report.problems.pruned.find(
    ({ keyword, field }) => keyword === 'pruned' && !field.includes('.metadata.'),
  );
  const subject = `the default ${shown(value)}`;
  if (error)
    reject(
      'default',
      `${subject}${error.field === ROOT_PATH ? '' : `: ${excerpt(error.field)}`} ${excerpt(error.message)}`,
    );
  else if (pruned && stepsInResourceField(node).length === 0) {
    reject('default', `${subject} has ${excerpt(pruned.field)}, which is not in the schema`, 'pruned-default');
  }
}

function judge(node: SchemaNode, value: Json, report: ProblemCollector): void {
  const root = !node.parent;
  const schema = root ? { ...node.schema, 'x-kubernetes-embedded-resource': true } : node.schema;
  judgeAsMetadata(stepsInResourceField(node), value, report);
  normalize(value, schema, report, { defaults: false });
  if (report.problems.errors.length > 0) return;
  if (passesByFormat(value, schema)) return;
  checkKeywords(value, asReadForDefaults(schema), report);
  const sites = checkKeywords(value, schema, new ProblemCollector(report.budget));
  // A default must pass as its own old value, and also with none.
  for (const operation of ['stored', 'create'] as const) checkRules(sites, { operation, root }, report);
}

/** Where a field that is no number has a `format`, the server lets a string or a list pass for its type. */
function passesByFormat(value: Json, { type, format }: Schema): boolean {
  const given = Array.isArray(value) ? 'array' : typeof value;
  if (!format || given === type || (given !== 'string' && given !== 'array')) return false;
  return type === 'object' || type === 'boolean' || type === 'array';
}

/** A default in the `apiVersion`, `kind` or `metadata` of an embedded resource must make a valid one. */
function judgeAsMetadata(steps: SchemaNode[], value: Json, report: ProblemCollector): void {
  const part = steps.reduceRight<Json>((inner, { key }) => (key === undefined ? [inner] : { [key]: inner }), value);
  if (steps.length === 0 || !isObject(part)) return;
  const metadata = decodeMetadata(part.metadata ?? null, at(undefined, 'metadata'), report);
  checkEmbeddedResource({ apiVersion: 'example.com/v1', kind: 'Example', ...part, metadata }, undefined, report);
}

/**
 * For a default, the server checks neither that a list's items differ nor what `x-kubernetes-int-or-string` demands. And
 * a format where there is no type, even `int-or-string`, lets only a string pass.
 */
const asReadForDefaults = memoizeByNode((schema: Schema): Schema => ({
  ...mapChildren(schema, asReadForDefaults),
  type: schema.type ?? (schema.format && 'string'),
  'x-kubernetes-int-or-string': undefined,
  'x-kubernetes-list-type': undefined,
}));
