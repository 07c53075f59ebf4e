// A transition rule compares what an update would write with what was read. Those differ even when the update only
// changes a label: in their metadata, and in each default that the request's version has and the stored one lacks.
import { isObject, jsonEqual, type Json, type JsonObject } from '../../../base/json.ts';
import {
  convertsByWebhook,
  encodingsOf,
  findVersion,
  servedVersions,
  type Crd,
  type CrdVersion,
} from '../../api/crd.ts';
import { fieldPath, ROOT_PATH, type SchemaPath } from '../../api/path.ts';
import type { CelRule, Schema } from '../../api/schema.ts';
import { evaluateExpr, parsedRule } from '../../cel/rule.ts';
import { Budget, reasonGivenUp } from '../../model/budget.ts';
import { readsOldSelf, RULES_KEYWORD } from '../../model/keywords/cel-rules.ts';
import { relabelled } from '../../model/life/update.ts';
import { normalize } from '../../model/normalize.ts';
import { ProblemCollector } from '../../model/problem.ts';
import type { Step } from '../../proof/claim.ts';
import { defaultOf, rootSchema } from '../../proof/implicit-schema.ts';
import type { Observation } from '../catalog.ts';
import { MAX_CHANGE_STEPS } from '../change-limit.ts';
import { diffSchemas, type SchemaDiff } from '../schema/schema-diff.ts';
import { excerpt } from '../wording.ts';

/** A rule that refuses an update which changes nothing on purpose. `cause` completes "refuses every update, as". */
type Block = { path: SchemaPath; rule: string; cause: string; filled?: SchemaPath };

/** The smallest values that differ as an update makes them differ, at one node of the schema. */
type Sample = { path: SchemaPath; schema: Schema; old: Json; updated: Json };

/** The evidence finds these on real objects too, so past its own work limit this search just ends. */
export function* blockedUpdates(before: Crd, after: Crd): Iterable<Observation> {
  const budget = new Budget(MAX_CHANGE_STEPS);
  const encodings = encodingsOf(before);
  const isKept = (name: string): boolean =>
    jsonEqual(findVersion(before, name)?.schema, findVersion(after, name)?.schema);
  try {
    for (const version of servedVersions(after)) {
      const old = servedVersions(before).find(({ name }) => name === version.name);
      const kept = old && isKept(version.name) && jsonEqual(old.subresources, version.subresources);
      const changed = kept ? encodings.filter((name) => !isKept(name)) : encodings;
      const blocks = [...blocksIn(after, version, changed, budget)];
      const known = new Set(old && blocks.length > 0 ? Array.from(blocksIn(before, old, changed, budget), keyOf) : []);
      yield* observed(
        blocks.filter((block) => !known.has(keyOf(block))),
        version.name,
        convertsByWebhook(after),
      );
    }
  } catch (error) {
    reasonGivenUp(error);
  }
}

/** One finding for each rule. A conversion webhook may fill in the default, and no list can show that beforehand. */
function* observed(blocks: Block[], version: string, converts: boolean): Iterable<Observation> {
  const reported = new Set<string>();
  for (const { path, rule, cause, filled } of blocks) {
    if (reported.has(keyOf({ path, rule }))) continue;
    reported.add(keyOf({ path, rule }));
    const details = { version, path, keyword: RULES_KEYWORD, after: rule };
    const refuses = `the rule ${excerpt(rule)} refuses every update`;
    if (!converts || filled === undefined)
      yield { rule: 'update-blocked', ...details, message: `${refuses}, as ${cause}` };
    else
      yield {
        rule: 'default-needs-conversion',
        ...details,
        message: `${refuses}, unless the conversion webhook fills in ${filled}`,
      };
  }
}

function keyOf({ path, rule, filled }: Omit<Block, 'cause'>): string {
  return JSON.stringify([path, rule, filled]);
}

function* blocksIn(crd: Crd, version: CrdVersion, encodings: string[], budget: Budget): Iterable<Block> {
  const schema = rootSchema(version);
  if (transitionRules(schema).length > 0) {
    const old = { ...withDefaults(schema, budget), apiVersion: version.name, kind: crd.spec.names.kind, metadata: {} };
    for (const rule of refusing({ path: ROOT_PATH, schema, old, updated: relabelled(old) }, budget)) {
      yield { path: ROOT_PATH, rule, cause: 'at the root it also compares labels and finalizers' };
    }
  }
  for (const encoding of encodings.flatMap((name) => findVersion(crd, name) ?? [])) {
    if (jsonEqual(encoding.schema, version.schema) || !hasTransitionRule(schema)) continue;
    const diff = diffSchemas(rootSchema(encoding), schema, budget);
    // Under its subresource, an update leaves the status as it was read.
    const children = diff?.children.filter(({ path }) => path !== '.status' || !version.subresources?.status) ?? [];
    if (diff) yield* blocksByDefaults([{ ...diff, children }], encoding.name, budget);
  }
}

/** `trail` leads from the root to a node at which the stored version and the request's differ. */
function* blocksByDefaults(trail: SchemaDiff[], encoding: string, budget: Budget): Iterable<Block> {
  const diff = trail.at(-1);
  if (!diff?.nestedDefaultChanged) return;
  const guarded = diff.fieldDefaultChanged && trail.some(({ after }) => transitionRules(after).length > 0);
  for (const field of guarded ? Object.keys(diff.after.properties ?? {}) : []) {
    if (defaultOf(diff.after, field) === undefined || defaultOf(diff.before, field) !== undefined) continue;
    const path = fieldPath(diff.path, field);
    const cause = `self gets the default of ${path} and oldSelf, encoded in ${encoding}, does not`;
    for (const sample of samplesUpward(trail, field, budget)) {
      for (const rule of refusing(sample, budget)) yield { path: sample.path, rule, cause, filled: path };
    }
  }
  for (const child of diff.children) yield* blocksByDefaults([...trail, child], encoding, budget);
}

function* samplesUpward(trail: SchemaDiff[], field: string, budget: Budget): Iterable<Sample> {
  let below: { step: Step | undefined; old: Json; updated: Json } | undefined;
  for (const { path, after: schema, from } of trail.toReversed()) {
    const base = withDefaults(schema, budget);
    const { [field]: _default, ...without } = base;
    const old = below ? holding(base, below.step, below.old) : without;
    const updated = below ? holding(base, below.step, below.updated) : base;
    yield { path, schema, old, updated };
    below = { step: from?.step, old, updated };
  }
}

function holding(base: JsonObject, step: Step | undefined, value: Json): Json {
  if (step === 'items') return [value];
  return { ...base, [typeof step === 'object' ? step.field : 'example']: value };
}

/** An empty object of this schema, with its defaults. */
function withDefaults(schema: Schema, budget: Budget): JsonObject {
  const value = normalize({}, schema, new ProblemCollector(budget));
  return isObject(value) ? value : {};
}

/** The transition rules that pass the updated value against itself, but not against the old one. */
function refusing({ path, schema, old, updated }: Sample, budget: Budget): string[] {
  const outcome = (rule: CelRule, against?: Json): string => {
    const parsed = parsedRule(rule);
    const oldSelf = rule.optionalOldSelf ? 'optional-self' : 'self';
    const options = { oldSelf, old: against, root: path === ROOT_PATH, budget } as const;
    return 'expr' in parsed ? evaluateExpr(parsed.expr, schema, updated, options).outcome : 'unknown';
  };
  return transitionRules(schema)
    .filter((rule) => outcome(rule) === 'true' && ['false', 'error'].includes(outcome(rule, old)))
    .map(({ rule }) => rule);
}

/** The test on the text saves parsing nearly every rule. */
function transitionRules(schema: Schema): CelRule[] {
  return schema[RULES_KEYWORD]?.filter((rule) => rule.rule.includes('oldSelf') && readsOldSelf(rule)) ?? [];
}

function hasTransitionRule(schema: Schema): boolean {
  const { properties = {}, items, additionalProperties: values } = schema;
  const children = [...Object.values(properties), ...(items ? [items] : []), ...(isObject(values) ? [values] : [])];
  return transitionRules(schema).length > 0 || children.some(hasTransitionRule);
}
