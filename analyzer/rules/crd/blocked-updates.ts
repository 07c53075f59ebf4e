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
import type { Budget } from '../../model/budget.ts';
import { readsOldSelf, RULES_KEYWORD } from '../../model/keywords/cel-rules.ts';
import { relabelled } from '../../model/life/update.ts';
import { normalize } from '../../model/normalize.ts';
import { ProblemCollector } from '../../model/problem.ts';
import type { Step } from '../../proof/claim.ts';
import { defaultOf, rootSchema } from '../../proof/implicit-schema.ts';
import type { Observation } from '../catalog.ts';
import { diffSchemas, type SchemaDiff } from '../schema/schema-diff.ts';
import { excerpt } from '../wording.ts';

/** A rule that refuses an update which changes nothing on purpose. `cause` completes "refuses every update, as". */
type Block = { path: SchemaPath; rule: string; cause: string; filled?: SchemaPath };

/** The smallest values that differ as an update makes them differ, at one node of the schema. */
type Sample = { path: SchemaPath; schema: Schema; old: Json; updated: Json };

export function* blockedUpdates(before: Crd, after: Crd, budget: Budget): Iterable<Observation> {
  const encodings = encodingsOf(before);
  for (const version of servedVersions(after)) {
    const blocks = [...blocksIn(after, version, encodings, budget)];
    const old = blocks.length > 0 ? findVersion(before, version.name) : undefined;
    const known = new Set(old?.served ? Array.from(blocksIn(before, old, encodings, budget), keyOf) : []);
    const reported = new Set<string>();
    for (const block of blocks) {
      const { path, rule, cause } = block;
      if (known.has(keyOf(block)) || reported.has(keyOf({ path, rule }))) continue;
      reported.add(keyOf({ path, rule }));
      const message = `the rule ${excerpt(rule)} refuses every update, as ${cause}`;
      yield { rule: 'update-blocked', version: version.name, path, keyword: RULES_KEYWORD, after: rule, message };
    }
  }
}

function keyOf({ path, rule, filled }: Omit<Block, 'cause'>): string {
  return JSON.stringify([path, rule, filled]);
}

function* blocksIn(crd: Crd, version: CrdVersion, encodings: string[], budget: Budget): Iterable<Block> {
  const schema = rootSchema(version);
  if (transitionRules(schema).length > 0) {
    const old = { ...filled(schema, budget), apiVersion: version.name, kind: crd.spec.names.kind, metadata: {} };
    for (const rule of refusing({ path: ROOT_PATH, schema, old, updated: relabelled(old) }, budget)) {
      yield { path: ROOT_PATH, rule, cause: 'at the root it also compares labels and finalizers' };
    }
  }
  if (convertsByWebhook(crd)) return;
  for (const encoding of encodings.flatMap((name) => findVersion(crd, name) ?? [])) {
    if (jsonEqual(encoding.schema, version.schema) || !hasTransitionRule(schema)) continue;
    const diff = diffSchemas(rootSchema(encoding), schema, budget);
    if (diff) yield* blocksByDefaults([diff], encoding.name, budget);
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
    const base = filled(schema, budget);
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
function filled(schema: Schema, budget: Budget): JsonObject {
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
