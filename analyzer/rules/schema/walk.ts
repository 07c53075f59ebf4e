import type { Schema } from '../../api/schema.ts';
import { isSchemaless, kindsOf } from '../../proof/implicit-schema.ts';
import type { Prover } from '../../proof/prover.ts';
import { isDangerous, type Observation } from '../catalog.ts';
import { unknownChanges } from '../settings.ts';
import { boundRules } from './keywords/bounds.ts';
import { celRule } from './keywords/cel.ts';
import { combinatorRules } from './keywords/combinators.ts';
import { defaultRule, validDefaultRule } from './keywords/defaults.ts';
import { documentationRule } from './keywords/documentation.ts';
import { declaredFieldsRule, embeddedResourceRule, unknownFieldsRule } from './keywords/fields.ts';
import { listTypeRule, mapTypeRule, setOfObjectsRule } from './keywords/lists.ts';
import { requiredRule } from './keywords/required.ts';
import { nullableRule, typeRule } from './keywords/types.ts';
import { enumRule, newlyEnforcedFormatRule, valueRules } from './keywords/values.ts';
import { costWarnings } from './rule-cost.ts';
import type { SchemaChange, SchemaRule } from './rule.ts';
import { MAX_SCHEMA_DEPTH, type SchemaDiff } from './schema-diff.ts';

const SCHEMA_RULES: SchemaRule[] = [
  typeRule,
  nullableRule,
  unknownFieldsRule,
  embeddedResourceRule,
  declaredFieldsRule,
  requiredRule,
  enumRule,
  ...boundRules,
  ...valueRules,
  newlyEnforcedFormatRule,
  ...combinatorRules,
  listTypeRule,
  setOfObjectsRule,
  mapTypeRule,
  celRule,
  defaultRule,
  validDefaultRule,
  documentationRule,
];

/** The keywords that some rule answers for. A change to any other is an `unknown-change`. */
const CLAIMED = new Set(['properties', 'items', ...SCHEMA_RULES.flatMap((rule) => rule.keywords)]);

const FILLED_IN = 'lists come back with the old default filled in, so they cannot show which objects rely on it';

/** Runs the schema rules on each node of a diff, parents first. */
export function* walkSchema(root: SchemaDiff, prove: Prover): Generator<Observation> {
  const pending = [root];
  for (let diff = pending.pop(); diff; diff = pending.pop()) {
    if (isSchemaless(diff.before) && diff !== root) yield* overFreeForm(diff, prove);
    else {
      yield* observe(diff, prove);
      for (const child of diff.children.toReversed()) pending.push(child);
    }
  }
}

function* observe(diff: SchemaDiff, prove: Prover): Generator<Observation> {
  const { path, before, after, changed } = diff;
  if (diff.tooDeep) {
    yield { rule: 'unknown-change', path, message: `the schema changes more than ${MAX_SCHEMA_DEPTH} levels deep` };
    return;
  }
  // If the two types have no value in common, the change of type covers every value, and the other keywords would only
  // repeat it.
  const rules = sharesKind(before, after) ? SCHEMA_RULES : [typeRule, defaultRule];
  for (const { keywords, alsoWhen, check } of rules) {
    if (!changed.some((keyword) => keywords.includes(keyword)) && !alsoWhen?.(diff)) continue;
    for (const change of check(diff)) {
      const observation = settle(diff, change, prove);
      if (observation) yield* [observation, ...costWarnings(diff, change, observation)];
    }
  }
  if (changed.every((keyword) => CLAIMED.has(keyword))) return;
  for (const unknown of unknownChanges(before, after, CLAIMED)) yield { path, ...unknown };
}

function sharesKind(before: Schema, after: Schema): boolean {
  return !!before.nullable || kindsOf(before).some((kind) => kindsOf(after).includes(kind));
}

/**
 * Asks the prover about a change's claim, and words the change by the result. Undefined if there is nothing to report.
 */
function settle(
  diff: SchemaDiff,
  { claim, ifProved, ...details }: SchemaChange,
  prove: Prover,
): Observation | undefined {
  const change = { path: diff.path, ...details };
  if (!claim) return change;
  const result = prove(diff, claim, change);
  if (result.proof === 'holds') {
    if (ifProved === null) return undefined;
    if (ifProved) return { ...change, rule: ifProved };
    return { ...change, rule: 'constraint-implied', message: `${change.message}; no valid object is affected` };
  }
  const { needsOmittedDefault, ...shown } = result;
  const unproved = result.proof === 'unknown' && !['field-removed', 'type-changed'].includes(change.rule);
  const message = unproved ? `${change.message}; could not be proved safe` : change.message;
  return { ...change, ...shown, message, ...(needsOmittedDefault && { unclearable: FILLED_IN }) };
}

/**
 * A schema put on free-form data rejects values in many ways at once. That is one change, so only the first dangerous
 * one is reported, as `schema-added`.
 */
function* overFreeForm(diff: SchemaDiff, prove: Prover): Generator<Observation> {
  let reported = false;
  const untilReported: Prover = (...question) => (reported ? { proof: 'holds' } : prove(...question));
  for (const observation of walkSchema(diff, untilReported)) {
    if (observation.rule === 'default-added' || observation.rule === 'unknown-change') yield observation;
    else if (isDangerous(observation.rule)) {
      reported = true;
      const { proof, example, offending } = observation;
      const message = `schema put on free-form data${proof === 'fails' ? '' : '; could not be proved safe'}`;
      yield { rule: 'schema-added', path: diff.path, after: diff.after.type, message, proof, example, offending };
    }
  }
}
