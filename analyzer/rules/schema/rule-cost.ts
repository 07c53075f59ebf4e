import { MAX_RULE_COST } from '../../cel/rule.ts';
import { worstRuleCost } from '../../cel/worst-cost.ts';
import { isDangerous, type Observation } from '../catalog.ts';
import { excerpt } from '../wording.ts';
import type { SchemaChange } from './rule.ts';
import type { SchemaDiff } from './schema-diff.ts';

/**
 * A proof that every valid value passes a new rule says nothing of its cost. The API server accepts a rule whose
 * estimate is up to ten times what it lets one evaluation spend.
 */
export function costWarnings(diff: SchemaDiff, { claim }: SchemaChange, settled: Observation): Observation[] {
  if (!claim || !('passes' in claim) || isDangerous(settled.rule)) return [];
  if (worstRuleCost(claim.passes, diff.after, undefined, !diff.from) <= MAX_RULE_COST) return [];
  const { path, keyword, after } = settled;
  const message = `the rule ${excerpt(claim.passes.rule)} can cost more than the API server allows, which freezes a large object`;
  return [{ rule: 'rule-too-costly', path, keyword, after, message }];
}
