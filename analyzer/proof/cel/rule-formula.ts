import { canonicalJson } from '../../../base/json.ts';
import type { CelRule } from '../../api/schema.ts';
import { parsedRule, parseRule } from '../../cel/rule.ts';
import { readsAlike } from '../alike.ts';
import { and, any, or, TRUE, type Formula } from '../logic/formula.ts';
import { isKind, proposition, type SchemaView, type SymbolicValue } from '../logic/symbolic-value.ts';
import { canonicalName } from './canonical-name.ts';
import { partOutcome, type CelScope, type CelTerm } from './term.ts';
import { truthOf } from './translate.ts';

/** The two writes that a proof considers: creating an object, and writing a stored one again without a change. */
export type Write = 'create' | 'unchanged';

export function isTransitionRule(rule: CelRule): boolean {
  if (!rule.rule.includes('oldSelf')) return false;
  const parsed = parsedRule(rule);
  return 'problem' in parsed || parsed.transition;
}

/**
 * The old schema's CEL rules at a symbol. Every caller goes on to parse them, so the budget is charged for that here.
 */
export function oldRulesAt({ before, context }: SymbolicValue): CelRule[] {
  const rules = before['x-kubernetes-validations'] ?? [];
  for (const { rule } of rules) context.budget.spend(1 + (rule.length >> 3));
  return rules;
}

/**
 * The formula that a value passes a rule. No rule runs on null, and a transition rule runs on a new object only if it
 * has `optionalOldSelf`.
 */
export function passesRule(view: SchemaView, rule: CelRule, write: Write): Formula {
  const { symbol, side } = view;
  if (write === 'create' && isTransitionRule(rule) && !rule.optionalOldSelf) return TRUE;
  const parsed = parsedRule(rule);
  if ('problem' in parsed) {
    const key = [readsAlike(symbol) || side, symbol.id, write, rule.optionalOldSelf, rule.rule].join(' ');
    return or(isKind(symbol, 'null'), proposition(symbol.context, key));
  }
  const passing = partOutcome(view).map(({ when, value }) =>
    and(when, truthOf(parsed.expr, scopeOf(value, rule, write), symbol.context).yes),
  );
  return or(isKind(symbol, 'null'), any(passing));
}

function scopeOf(self: CelTerm, { optionalOldSelf }: CelRule, write: Write): CelScope {
  const optional: CelTerm = { is: 'optional', value: write === 'unchanged' ? self : undefined };
  return new Map(Object.entries({ self, oldSelf: optionalOldSelf ? optional : self }));
}

/** A key that is the same for rules that differ only in layout and messages. */
export function conditionOf({ rule, optionalOldSelf }: CelRule): string {
  const parsed = parseRule(rule);
  return `${!!optionalOldSelf} ${'expr' in parsed ? canonicalJson(parsed.expr) : rule}`;
}

/** Whether nothing that a rule reads has changed, so that it gives the same result under both schemas. */
export function isUnaffected(view: SchemaView, rule: CelRule): boolean {
  const parsed = parsedRule(rule);
  if ('problem' in parsed) return readsAlike(view.symbol);
  return canonicalName(parsed.expr, scopeOf({ is: 'unknown', view }, rule, 'unchanged'), view.symbol.context).alike;
}
